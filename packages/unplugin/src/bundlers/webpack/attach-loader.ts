import { isAbsolute, resolve } from 'node:path'
import type { Compiler } from 'webpack'
import { isFile, readIfText } from '../../files.ts'
import { NAME } from '../../options.ts'
import { isStyleFile } from '../../styles/files.ts'
import { dependOn, LOADER, markAsChanged } from './internals.ts'
import type { Bridge, Context } from './loader.ts'
import type { ModuleBaker } from './modules.ts'

/** `-!` and `!!` turn the configured loaders off. css-loader writes `@import` so. */
const WITHOUT_PRE_LOADERS = /^(?:[^!]*!=!)?(?:-!|!!)/
/** Up to the query or the fragment. A `#` in a name has a NUL before it. */
const RESOURCE_PATH = /^(?:\0.|[^?#\0])*/

/** Makes our loader the first to see each file that the baker takes. */
export type AttachLoader = (compiler: Compiler, modules: ModuleBaker) => void

/** The rule also lets a request name the loader's options, as `??envbake`. */
function addRule({ options: { module } }: Compiler, resource: (file: string) => boolean, options: Bridge): void {
  // The last rule's loader runs first.
  module.rules = [...module.rules, { enforce: 'pre', resource, use: [{ loader: LOADER, ident: NAME, options }] }]
}

export const attachByRule: AttachLoader = (compiler, modules) => {
  // A loader is part of a module's id, so only a file with a placeholder gets ours. A watcher may bring one at any time.
  const needsLoader = (file: string): boolean => {
    if (!modules.takes(file)) return false
    if (compiler.watchMode || !isFile(file)) return true
    const content = readIfText(file)
    return content !== undefined && modules.build.preview(file, content).isVolatile
  }
  addRule(compiler, needsLoader, modules.bridge())
  compiler.hooks.normalModuleFactory.tap(NAME, (factory) => {
    factory.hooks.beforeResolve.tap(NAME, (data) => {
      const { request } = data
      if (!WITHOUT_PRE_LOADERS.test(request) || request.includes(`??${NAME}!`)) return
      const cut = request.lastIndexOf('!') + 1
      const path = pathOf(request.slice(cut))
      const isPath = path.startsWith('.') || isAbsolute(path)
      const isOurs = isPath ? needsLoader(resolve(data.context, path)) : path !== '' && !path.startsWith('data:')
      if (isOurs) data.request = `${request.slice(0, cut)}${LOADER}??${NAME}!${request.slice(cut)}`
    })
  })
  compiler.hooks.compilation.tap(NAME, (compilation) => {
    const { loader } = compiler.webpack.NormalModule.getCompilationHooks(compilation)
    loader.tap(NAME, (context, { resource }) => {
      // Rspack asks no plugin before it reuses a module, and these files may make a placeholder of its text.
      const { isConfigured, configFiles, watchFiles } = modules.build.project
      if (compiler.watchMode && modules.takes(pathOf(resource))) dependOn(context as Context, watchFiles)
      else if (compiler.watchMode || isConfigured) dependOn(context as Context, configFiles)
      modules.prepare(context as Context, resource)
      modules.started.set(resource, context as Context)
    })
  })
}

function pathOf(resource: string): string {
  return RESOURCE_PATH.exec(resource)?.[0].replaceAll('\0', '') ?? ''
}

/** A rule's loader is part of a module's id, and would change the output of a build that has no placeholder. */
export const attachByHook: AttachLoader = (compiler, modules) => {
  const options = modules.bridge()
  addRule(compiler, () => false, options)
  // `modules.build` is still the one before.
  compiler.hooks.thisCompilation.tap(NAME, (next) => markAsChanged(next, [...modules.build.bakedFiles.keys()]))
  compiler.hooks.compilation.tap(NAME, (compilation) => {
    // Another version of envbake may find a candidate in a module that this one passed over.
    compilation.buildDependencies.add(LOADER)
    const { beforeLoaders, needBuild } = compiler.webpack.NormalModule.getCompilationHooks(compilation)
    const { project } = modules.build
    // html-webpack-plugin starts its child compilation again only if one of that one's files has changed.
    for (const file of compilation.compiler.isChild() ? project.watchFiles : [])
      compilation[isFile(file) ? 'fileDependencies' : 'missingDependencies'].add(file)
    // Any answer but `undefined` would end the question for other plugins.
    needBuild.tap(NAME, ({ buildInfo }) => (buildInfo?.envbake !== project.fingerprint || undefined) as boolean)
    beforeLoaders.tap({ name: NAME, stage: Number.MAX_SAFE_INTEGER }, (loaders, { resource, buildInfo }, given) => {
      const context = given as Context
      if (buildInfo) buildInfo.envbake = project.fingerprint
      modules.prepare(context, resource)
      if (!loaders.some(({ ident }) => ident === NAME)) {
        const file = pathOf(resource)
        if (!modules.takes(file)) return
        // Loaders that extract CSS request the file again with the other loaders' names, which Next hashes into its ids.
        const sheet = isStyleFile(file) && readIfText(file)
        if (sheet && !project.hasCandidate(sheet)) return
        loaders.push({ loader: LOADER, ident: NAME, options, type: null })
      }
      modules.started.set(resource, context)
    })
  })
}
