import type { Compilation, LoaderContext } from 'webpack'
import type { Build } from '../../pipeline/build.ts'
import { type Need, reportMissing, USE_TESTED_BUNDLER } from '../../pipeline/needs.ts'
import { findTool } from '../../pipeline/tool.ts'

function report(name: string, need: Need, build: Build): void {
  reportMissing(findTool(name, name, build.project.root), { cure: USE_TESTED_BUNDLER, ...need }, build)
}

/**
 * Changes the options of a module's loaders when they ask for them. A changed rule would change the modules' ids, and
 * with those the output.
 */
export function extendLoaderOptions<Options>(
  context: LoaderContext<unknown>,
  build: Build,
  extend: (options: Options, loaderPath: string) => Options,
): void {
  const { getOptions } = context as { getOptions?(schema?: unknown): Options }
  if (typeof getOptions !== 'function') {
    report(
      'webpack',
      { what: "the loader context's `getOptions`", otherwise: 'Sass and Less partials are not baked' },
      build,
    )
    return
  }
  const extended = (schema?: unknown): Options =>
    extend(getOptions.call(context, schema), context.loaders[context.loaderIndex]?.path ?? '')
  Object.assign(context, { getOptions: extended })
}

/** html-webpack-plugin keeps the result of its child compilation while that one's files look unchanged. */
export function markAsChanged({ fileSystemInfo }: Compilation, files: string[], build: Build): void {
  if (files.length === 0) return
  if (typeof fileSystemInfo?.addFileTimestamps !== 'function') {
    const otherwise = "a page's template may keep an old value while webpack watches"
    report('webpack', { what: '`fileSystemInfo.addFileTimestamps`', otherwise }, build)
    return
  }
  const changed = { safeTime: Number.POSITIVE_INFINITY, timestamp: Date.now() }
  fileSystemInfo.addFileTimestamps(new Map(files.map((file) => [file, changed])))
}

/** Older webpacks, Next's among them, give a loader context the methods for this only once the loaders run. */
export function addFileDependency(context: LoaderContext<unknown>, file: string, exists: boolean, build: Build): void {
  if (typeof context.addDependency === 'function') {
    context[exists ? 'addDependency' : 'addMissingDependency'](file)
    return
  }
  const dependencies = context._module?.buildInfo?.[exists ? 'fileDependencies' : 'missingDependencies']
  if (dependencies) dependencies.add(file)
  else {
    const otherwise = 'a cached module may outlast a change of the config or of a .env file'
    report('webpack', { what: "a module's list of dependencies", otherwise }, build)
  }
}

/** With its `cache` on, html-webpack-plugin emits a page again in a watching build, and calls no hook for it. */
export function turnOffPageCache({ options }: { options?: { cache?: boolean } }, build: Build): void {
  if (options?.cache) options.cache = false
  else if (!options) {
    const otherwise = 'a page may keep an old value while webpack watches'
    report('html-webpack-plugin', { what: "the plugin's `options`", otherwise }, build)
  }
}
