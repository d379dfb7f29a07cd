import { fileURLToPath } from 'node:url'
import type { Compiler } from 'webpack'
import type { Bakery } from '../bakery.ts'
import type { Bridge } from './loader.ts'

const NAME = 'envbake'
const LOADER = fileURLToPath(new URL('./loader.cjs', import.meta.url))
/** `-!` and `!!` turn the configured loaders off. css-loader writes `@import` so. */
const WITHOUT_PRE_LOADERS = /^(?:[^!]*!=!)?(?:-!|!!)/
/** Up to the query or the fragment. A `#` in a name has a NUL before it. */
const RESOURCE_PATH = /^(?:\0.|[^?#\0])*/

/** Makes our loader the first to see each file that it `takes`. */
export type AttachLoader = (
  compiler: Compiler,
  bakery: Bakery,
  takes: (file: string) => boolean,
  options: Bridge,
) => void

/** The rule also lets a request name the loader's options, as `??envbake`. */
function addRule({ options: { module } }: Compiler, resource: (file: string) => boolean, options: Bridge): void {
  // The last rule's loader runs first.
  module.rules = [...module.rules, { enforce: 'pre', resource, use: [{ loader: LOADER, ident: NAME, options }] }]
}

export const attachByRule: AttachLoader = (compiler, bakery, takes, options) => {
  addRule(compiler, takes, options)
  compiler.hooks.normalModuleFactory.tap(NAME, (factory) => {
    factory.hooks.beforeResolve.tap(NAME, (data) => {
      data.request = withOurLoader(data.request, bakery)
    })
  })
}

function withOurLoader(request: string, bakery: Bakery): string {
  if (!WITHOUT_PRE_LOADERS.test(request) || request.includes(`??${NAME}!`)) return request
  const cut = request.lastIndexOf('!') + 1
  const resource = request.slice(cut)
  const isForeign = /^(?:$|\?|data:)/.test(resource) || (resource.includes('node_modules') && !bakery.reachesPackages)
  return isForeign ? request : `${request.slice(0, cut)}${LOADER}??${NAME}!${resource}`
}

/** For a rule, webpack would resolve the loader anew for each module, which adds 1% to a build. */
export const attachByHook: AttachLoader = (compiler, _, takes, options) => {
  addRule(compiler, () => false, options)
  compiler.hooks.compilation.tap(NAME, (compilation) => {
    const { beforeLoaders } = compiler.webpack.NormalModule.getCompilationHooks(compilation)
    beforeLoaders.tap({ name: NAME, stage: Number.MAX_SAFE_INTEGER }, (loaders, { resource }) => {
      const file = RESOURCE_PATH.exec(resource)?.[0].replaceAll('\0', '') ?? ''
      if (takes(file) && !loaders.some(({ ident }) => ident === NAME))
        loaders.push({ loader: LOADER, ident: NAME, options, type: null })
    })
  })
}
