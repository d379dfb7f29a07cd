import type { Compiler as RspackCompiler } from '@rspack/core'
import type { Compilation, Compiler } from 'webpack'
import { NAME, type Options } from '../../options.ts'
import { Build, Project, type Settings } from '../../pipeline/index.ts'
import { checkVersion } from '../versions.ts'
import { type AttachLoader, attachByHook, attachByRule } from './attach-loader.ts'
import { setUpDeploy } from './deploy.ts'
import { bakePages } from './html.ts'
import { isDevServer } from './internals.ts'
import { ModuleBaker } from './modules.ts'
import { checkWrittenFiles, LAST, noteEmitted, tapOutput } from './output.ts'

/** From a framework that knows better than the compiler's own options. */
interface Known {
  settings?: Partial<Settings>
  forServer?: boolean | undefined
}

export function applyToWebpack(compiler: Compiler, options: Options, known: Known = {}): void {
  checkVersion('webpack', compiler.webpack?.version)
  addInstance(compiler, options, (instances) => setUp(compiler, instances, attachByHook, known))
}

export function applyToRspack(rspack: RspackCompiler, options: Options, settings: Partial<Settings> = {}): void {
  checkVersion('Rspack', rspack.webpack?.rspackVersion)
  // Rspack implements the part of webpack's API that we use, with types of its own.
  const compiler = rspack as unknown as Compiler
  addInstance(compiler, options, (instances) => setUp(compiler, instances, attachByRule, { settings }))
}

const TOO_LATE = 'envbake was applied too late; list it in the config\'s "plugins".'
const listedInstances = new WeakMap<Compiler, Options[]>()
const builds = new WeakMap<Compilation, Build>()

/** From the start of a compilation that we take part in. */
export function buildOf(compilation: Compilation): Build | undefined {
  return builds.get(compilation)
}

/** The first instance acts for all, also in child compilers. */
function addInstance(compiler: Compiler, options: Options, setUpAll: (instances: Options[]) => void): void {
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
    setUpAll(instances)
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

function setUp(compiler: Compiler, instances: Options[], attachLoader: AttachLoader, known: Known): void {
  const { context: root, options } = compiler
  let startedAt: number | undefined
  for (const hook of [compiler.hooks.beforeRun, compiler.hooks.watchRun]) {
    hook.tap({ name: NAME, stage: -LAST.stage }, () => {
      startedAt = Date.now()
    })
  }
  const startBuild = (): Build => {
    const settings = { root, mode: options.mode ?? 'production', deploys: !isDevServer(compiler), ...known.settings }
    const forServer = known.forServer ?? isForServer(compiler)
    return new Build(new Project(settings, instances), { forServer }, startedAt)
  }
  const modules = new ModuleBaker(startBuild())
  attachLoader(compiler, modules)
  setUpDeploy(compiler, () => modules.build)

  if (hasDiskCache(compiler)) {
    const cache = options.cache as { version?: string }
    cache.version = `${cache.version ?? ''}|${NAME}:${modules.build.project.fingerprint}`
  }

  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    modules.begin(startBuild())
    builds.set(compilation, modules.build)
    tapOutput(compilation, modules.build)
  })

  bakePages(compiler, modules)

  // Development mode writes the output despite errors, with `null` for each failed placeholder. Only a dev server needs
  // that, for its overlay.
  compiler.hooks.shouldEmit.tap(NAME, () =>
    modules.build.problems.errors.length > 0 && !compiler.watchMode ? false : undefined,
  )

  compiler.hooks.emit.tap(LAST, noteEmitted)
  compiler.hooks.done.tap(LAST, ({ compilation }) => checkWrittenFiles(compilation, modules.build))
}
