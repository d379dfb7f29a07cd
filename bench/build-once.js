// One build in a process of its own, as users run it.
import { join } from 'node:path'
import { VARS } from './inputs.js'

const [bundler, root, side] = process.argv.slice(2)
const input = join(root, 'main.js')
const api = await import(bundler)

/** The least that a plugin can do: a filter and an unchecked replacement. */
const floor = {
  name: 'floor',
  transform: {
    order: 'pre',
    filter: { code: /\$</ },
    handler: (code) => ({ code: code.replace('$<NAME>', VARS.NAME), map: null }),
  },
}

const loadStart = performance.now()
const plugins =
  side === 'with' ? [(await import(`envbake/${bundler}`)).default({ vars: VARS })] : side === 'floor' ? [floor] : []
const buildStart = performance.now()

if (bundler === 'vite') {
  const build = { modulePreload: false, rolldownOptions: { input, output: { entryFileNames: 'main.js' } } }
  await api.build({ root, configFile: false, logLevel: 'error', plugins, build })
} else if (bundler === 'rollup') {
  const output = { dir: join(root, 'dist') }
  await (await api.rollup({ input, plugins, output })).write(output)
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
