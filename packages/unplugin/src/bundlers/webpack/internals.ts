import { constants, existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { Compilation, Compiler, LoaderContext } from 'webpack'

export const LOADER = fileURLToPath(new URL('./loader.cjs', import.meta.url))

/**
 * Changes the options of a module's loaders when they ask for them. A changed rule would change the modules' ids, and
 * with those the output.
 */
export function extendLoaderOptions<Options>(
  context: LoaderContext<unknown>,
  extend: (options: Options, loaderPath: string) => Options,
): void {
  const { getOptions } = context as { getOptions(schema?: unknown): Options }
  const extended = (schema?: unknown): Options =>
    extend(getOptions.call(context, schema), context.loaders[context.loaderIndex]?.path ?? '')
  Object.assign(context, { getOptions: extended })
}

export function dependOn(context: LoaderContext<unknown>, files: string[]): void {
  for (const file of files) context[existsSync(file) ? 'addDependency' : 'addMissingDependency'](file)
}

/** html-webpack-plugin keeps the result of its child compilation while that one's files look unchanged. */
export function markAsChanged({ fileSystemInfo }: Compilation, files: string[]): void {
  const changed = { safeTime: Number.POSITIVE_INFINITY, timestamp: Date.now() }
  if (files.length > 0) fileSystemInfo.addFileTimestamps(new Map(files.map((file) => [file, changed])))
}

/** With its `cache` on, html-webpack-plugin emits a page again in a watching build, and calls no hook for it. */
export function turnOffPageCache({ options }: { options?: { cache?: boolean } }): void {
  if (options?.cache) options.cache = false
}

/** A dev server swaps the file system for one in memory. */
export function writesToDisk({ outputFileSystem }: Compiler): boolean {
  return (outputFileSystem as { constants?: unknown } | null)?.constants === constants
}

/** The command sets this variable for `serve`. A middleware watches, and keeps the output in memory. */
export function isDevServer(compiler: Compiler): boolean {
  return Boolean(process.env.WEBPACK_SERVE) || (compiler.watchMode && !writesToDisk(compiler))
}
