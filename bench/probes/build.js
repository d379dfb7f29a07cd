// One build of the working folder in a process of its own, as users run it.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { VARS } from '../inputs.js'

const [bundler, side] = process.argv.slice(2)
const root = process.cwd()
const input = join(root, 'main.js')
const api = await import(bundler)
const vue = existsSync('index.html') ? await import('@vitejs/plugin-vue') : undefined

/** A filter and an unchecked replacement. `tokenize` is what it takes to learn which quote a placeholder stands in. */
const minimalPlugin = (tokenize) => ({
  name: 'minimal',
  transform: {
    order: 'pre',
    filter: { code: /\$</ },
    handler(code) {
      const replace = (text) => text.replace('$<NAME>', VARS.NAME)
      return { code: Array.from(tokenize(code), ({ value }) => replace(value)).join(''), map: null }
    },
  },
})

const PLUGINS = {
  none: () => [],
  envbake: async () => [(await import(`envbake/${bundler}`)).default({ vars: VARS })],
  minimal: async () => [minimalPlugin((await import('js-tokens')).default)],
}

const loadStart = performance.now()
const plugins = await PLUGINS[side]()
const buildStart = performance.now()

if (vue) {
  await api.build({ root, configFile: false, logLevel: 'error', plugins: [...plugins, vue.default()] })
} else if (bundler === 'vite') {
  const build = { modulePreload: false, rolldownOptions: { input, output: { entryFileNames: 'main.js' } } }
  await api.build({ root, configFile: false, logLevel: 'error', plugins, build })
} else if (bundler === 'rollup') {
  const output = { dir: join(root, 'dist') }
  const bundle = await api.rollup({ input, plugins, output, logLevel: 'warn' })
  await bundle.write(output)
  await bundle.close()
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
