import { isUpperCase } from '@envbake/core'
import type { Compiler as RspackCompiler } from '@rspack/core'
import type { Compilation, Compiler } from 'webpack'
import { digest } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import { Build } from '../../pipeline/build.ts'
import type { Settings } from '../../pipeline/instance.ts'
import { Project } from '../../pipeline/project.ts'
import { isFresh } from '../../pipeline/stamps.ts'
import { checkVersion } from '../versions.ts'
import { type AttachLoader, attachByHook, attachByRule } from './attach-loader.ts'
import { setUpDeploy } from './deploy.ts'
import { isDevServer } from './dev-server.ts'
import { Pages } from './html.ts'
import { markAsChanged } from './internals.ts'
import { ModuleBaker, type StampedInfo } from './modules.ts'
import { checkWrittenFiles, LAST, noteEmitted, tapOutput } from './output.ts'

/** Where webpack and Rspack differ. */
interface Differences {
  attachLoader: AttachLoader
  /** The bundler asks plugins before it reuses a module. If not, its whole cache has to depend on the names. */
  checksStamps: boolean
  /** html-webpack-plugin keeps the result of its child compilation while that one's files look unchanged. */
  keepsTemplates: boolean
  /** From a framework that knows better than the compiler's own options. */
  settings?: Partial<Settings>
  forServer?: boolean | undefined
}

export function applyToWebpack(
  compiler: Compiler,
  options: Options,
  known: Pick<Differences, 'forServer' | 'settings'> = {},
): void {
  checkVersion('webpack', compiler.webpack?.version)
  addInstance(compiler, options, { attachLoader: attachByHook, checksStamps: true, keepsTemplates: true, ...known })
}

export function applyToRspack(compiler: RspackCompiler, options: Options, settings: Partial<Settings> = {}): void {
  checkVersion('Rspack', compiler.webpack?.rspackVersion)
  // Rspack implements the part of webpack's API that we use, with types of its own.
  addInstance(compiler as unknown as Compiler, options, {
    attachLoader: attachByRule,
    checksStamps: false,
    keepsTemplates: false,
    settings,
  })
}

const TOO_LATE = 'envbake was applied too late; list it in the config\'s "plugins".'
const listedInstances = new WeakMap<Compiler, Options[]>()
const builds = new WeakMap<Compilation, Build>()

/** From the start of a compilation that we take part in. */
export function buildOf(compilation: Compilation): Build | undefined {
  return builds.get(compilation)
}

/** The first instance acts for all, also in child compilers. */
function addInstance(compiler: Compiler, options: Options, differences: Differences): void {
  const instances = listedInstances.get(compiler) ?? []
  if (listedInstances.has(compiler.root) && compiler.root !== compiler) return
  listedInstances.set(compiler, instances)
  if (instances.push(options) > 1) return

  let isSetUp = false
  const setUpOnce = (isLate: boolean): void => {
    if (isSetUp) return
    // A disk cache has taken its version by now, and would serve modules that were built without us.
    if (isLate && hasDiskCache(compiler)) throw new Error(TOO_LATE)
    isSetUp = true
    setUp(compiler, instances, differences)
  }
  // By now all instances have joined, and plugins that copy rules, as vue-loader's does, have done so.
  compiler.hooks.afterEnvironment.tap(NAME, () => setUpOnce(false))
  for (const hook of [compiler.hooks.beforeRun, compiler.hooks.watchRun]) hook.tap(NAME, () => setUpOnce(true))
  compiler.hooks.afterCompile.tap(NAME, () => {
    if (!isSetUp) throw new Error(TOO_LATE)
  })
}

function hasDiskCache({ options: { cache } }: Compiler): boolean {
  return typeof cache === 'object' && cache.type !== 'memory'
}

/** Both bundlers derive these from `target`. */
function isForServer({ options: { externalsPresets } }: Compiler): boolean {
  return externalsPresets.node === true && !externalsPresets.web && !externalsPresets.electron
}

function setUp(compiler: Compiler, instances: Options[], differences: Differences): void {
  const { attachLoader, checksStamps, keepsTemplates, settings } = differences
  const { context: root, options } = compiler
  let startedAt: number | undefined
  for (const hook of [compiler.hooks.beforeRun, compiler.hooks.watchRun]) {
    hook.tap({ name: NAME, stage: -LAST.stage }, () => {
      startedAt = Date.now()
    })
  }
  const startBuild = (): Build =>
    new Build(
      new Project(
        { root, mode: options.mode ?? 'production', deploys: !isDevServer(compiler), ...settings },
        instances,
      ),
      { forServer: differences.forServer ?? isForServer(compiler) },
      startedAt,
    )
  const modules = new ModuleBaker(startBuild(), checksStamps)
  const pages = new Pages(compiler, modules.templates)
  attachLoader(compiler, modules)
  setUpDeploy(compiler, () => modules.build)

  if (hasDiskCache(compiler)) {
    const { project } = modules.build
    const cache = options.cache as { version?: string }
    // Whether a module gets our loader depends on these names, and not on their values.
    const deciding = checksStamps ? [] : project.names.filter((name) => !isUpperCase(name) || project.isListed(name))
    cache.version = `${cache.version ?? ''}|${NAME}:${project.fingerprint}${digest(deciding.sort().join())}`
  }

  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    if (keepsTemplates) markAsChanged(compilation, [...modules.build.bakedFiles().keys()], modules.build)
    modules.begin(startBuild())
    builds.set(compilation, modules.build)
    pages.begin(compilation, modules.build)
    tapOutput(compilation, modules.build)
  })

  compiler.hooks.compilation.tap(NAME, (compilation) => {
    if (!checksStamps) return
    compiler.webpack.NormalModule.getCompilationHooks(compilation).needBuild.tap(NAME, ({ buildInfo }) => {
      const stamp = (buildInfo as StampedInfo | undefined)?.envbake
      return stamp && !isFresh(modules.build.project, stamp) ? true : (undefined as unknown as boolean)
    })
  })

  compiler.hooks.normalModuleFactory.tap(NAME, (factory) => {
    factory.hooks.beforeResolve.tap(NAME, ({ request }) => {
      pages.noteRequest(request)
    })
  })

  // Development mode writes the output despite errors, with `null` for each failed placeholder. Only a dev server needs
  // that, for its overlay.
  compiler.hooks.shouldEmit.tap(NAME, () =>
    modules.build.problems.errors.length > 0 && !compiler.watchMode ? false : undefined,
  )

  compiler.hooks.emit.tap(LAST, noteEmitted)
  compiler.hooks.done.tap(LAST, ({ compilation }) => checkWrittenFiles(compilation, modules.build))
}
