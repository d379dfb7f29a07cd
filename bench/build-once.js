// One build in a process of its own, as users run it.
import { join } from 'node:path'
import { VARS } from './inputs.js'

const [bundler, root, side] = process.argv.slice(2)
const input = join(root, 'main.js')
const api = await import(bundler)

const loadStart = performance.now()
const plugins = side === 'with' ? [(await import(`envbake/${bundler}`)).default({ vars: VARS })] : []
const buildStart = performance.now()

if (bundler === 'vite') {
  const build = { modulePreload: false, rolldownOptions: { input, output: { entryFileNames: 'main.js' } } }
  await api.build({ root, configFile: false, logLevel: 'error', plugins, build })
} else if (bundler === 'rollup') {
  await (await api.rollup({ input, plugins })).write({ dir: join(root, 'dist') })
} else {
  const config = { mode: 'production', context: root, entry: input, output: { path: join(root, 'dist') }, plugins }
  await new Promise((resolve, reject) => {
    api.default(config, (error, stats) =>
      error || stats.hasErrors() ? reject(error ?? new Error(`${stats}`)) : resolve(),
    )
  })
}
const { maxRSS } = process.resourceUsage()
console.log(JSON.stringify({ load: buildStart - loadStart, build: performance.now() - buildStart, mb: maxRSS / 1000 }))
