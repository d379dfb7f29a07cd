import { existsSync } from 'node:fs'
import { describeProblem } from '@envbake/core'
import type { Compilation, Compiler } from 'webpack'
import { Bakery } from '../bakery.ts'
import { digest } from '../files.ts'
import { Ledger } from '../ledger.ts'
import { NAME, type Options } from '../options.ts'
import { isStyleFile } from '../styles/imports.ts'
import { bakeCopiedFiles, emitPublicFiles } from './assets.ts'
import { type AttachLoader, attachByHook, attachByRule } from './attach-loader.ts'
import { Pages } from './html.ts'
import { ModuleBaker, type StampedInfo } from './modules.ts'
import { withPreprocessorHooks } from './rules.ts'

interface Flavour {
  attachLoader: AttachLoader
  /** It asks before it reuses a module. If not, its whole cache has to depend on which names are set. */
  checksStamps: boolean
  /** html-webpack-plugin keeps the result of its child compilation while that one's files look unchanged. */
  keepsTemplates: boolean
}

/** Where the two differ. */
export const FLAVOURS: Record<'webpack' | 'rspack', Flavour> = {
  webpack: { attachLoader: attachByHook, checksStamps: true, keepsTemplates: true },
  rspack: { attachLoader: attachByRule, checksStamps: false, keepsTemplates: false },
}

const bakeries = new WeakMap<Compiler, Bakery>()

export function applyPlugin(compiler: Compiler, options: Options, flavour: Flavour): void {
  const { attachLoader, checksStamps, keepsTemplates } = flavour
  const joined = bakeries.get(compiler)
  const bakery = joined ?? new Bakery({ root: compiler.context, mode: compiler.options.mode ?? 'production' })
  bakery.add(options)
  // The first instance acts for all.
  if (joined) return
  bakeries.set(compiler, bakery)
  const pages = new Pages(compiler)
  const takes = (file: string): boolean => bakery.selects(file) && !pages.templates.has(file)
  const modules = new ModuleBaker(new Ledger(bakery), takes, checksStamps)

  // By now all instances have joined, and plugins that copy rules, as vue-loader's does, have done so.
  compiler.hooks.afterEnvironment.tap(NAME, () => {
    const { module, cache } = compiler.options
    module.rules = withPreprocessorHooks(module.rules, (context) => modules.styleHost(context))
    attachLoader(compiler, modules)
    bakery.reload()
    if (typeof cache === 'object' && cache.type !== 'memory') {
      const names = checksStamps ? '' : digest(bakery.lowerCaseNames().join())
      cache.version = `${cache.version ?? ''}|${NAME}:${bakery.fingerprint()}${names}`
    }
  })

  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    bakery.reload()
    if (keepsTemplates) markAsChanged(compilation, modules.ledger.reached)
    modules.begin(new Ledger(bakery))
    pages.begin(compilation, modules.ledger)
    tapOutput(compilation, modules.ledger, pages)
  })

  compiler.hooks.compilation.tap(NAME, (compilation) => {
    if (!checksStamps) return
    compiler.webpack.NormalModule.getCompilationHooks(compilation).needBuild.tap(NAME, ({ buildInfo }) => {
      const stamp = (buildInfo as StampedInfo | undefined)?.envbake
      return stamp && !bakery.isFresh(stamp) ? true : (undefined as unknown as boolean)
    })
  })

  // In development mode the output is written despite errors, and it holds stand-ins. A dev server needs it for its overlay.
  compiler.hooks.shouldEmit.tap(NAME, () =>
    modules.ledger.errors.length > 0 && !compiler.watchMode ? false : undefined,
  )

  compiler.hooks.normalModuleFactory.tap(NAME, (factory) => {
    factory.hooks.beforeResolve.tap(NAME, ({ request }) => {
      pages.noteRequest(request)
    })
  })
}

function markAsChanged({ fileSystemInfo }: Compilation, files: Set<string>): void {
  const changed = { safeTime: Number.POSITIVE_INFINITY, timestamp: Date.now() }
  fileSystemInfo.addFileTimestamps(new Map([...files].map((file) => [file, changed])))
}

function tapOutput(compilation: Compilation, ledger: Ledger, pages: Pages): void {
  const { compiler } = compilation
  const { Compilation: stages, WebpackError } = compiler.webpack

  compilation.hooks.processAssets.tap({ name: NAME, stage: stages.PROCESS_ASSETS_STAGE_PRE_PROCESS }, () => {
    bakeCopiedFiles(compilation, ledger)
  })

  // After the HTML plugins, whose pages win over public files of the same name.
  compilation.hooks.processAssets.tap({ name: NAME, stage: stages.PROCESS_ASSETS_STAGE_SUMMARIZE }, () => {
    emitPublicFiles(compilation, ledger)
  })

  // Only now are the files that the loaders read listed.
  compilation.hooks.afterSeal.tap(NAME, () => {
    // Loaders list whatever they looked at, so only style sheets are sure to have gone into the output.
    const read = [...compilation.fileDependencies].filter(isStyleFile)
    ledger.reportUnreached([...read, ...pages.favicons], 'a loader or a plugin reads this file itself')
    for (const file of ledger.bakery.envFiles)
      compilation[existsSync(file) ? 'fileDependencies' : 'missingDependencies'].add(file)

    const toWebpackError = (message: string) =>
      Object.assign(new WebpackError(`[${NAME}] ${message}`), { name: NAME, hideStack: true })
    for (const warning of ledger.takeWarnings()) compilation.warnings.push(toWebpackError(describeProblem(warning)))
    if (ledger.errors.length > 0) compilation.errors.push(toWebpackError(ledger.toError().message))
  })
}
