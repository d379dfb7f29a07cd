import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import type { Compilation, Compiler, MultiCompiler, MultiStats, Stats } from 'webpack'
import { type Need, type Settings, withoutStack } from '../../pipeline/index.ts'

export interface PublicDir {
  name: string
  copyOnBuild: boolean | 'auto'
  ignore?: string[]
}

/** Early versions of Rsbuild 1 give it as the user wrote it. */
export type PublicDirOption = Partial<PublicDir> | Partial<PublicDir>[] | false | undefined

export const HOOKS: Need = {
  what: 'one of the hooks `modifyRspackConfig` and `onAfterCreateCompiler`',
  otherwise: 'nothing is baked or searched for secrets',
  cure: "build with Rspack, in a version of Rsbuild that envbake's docs/frameworks.md lists",
  findsSecrets: true,
}

export function publicDirs(root: string, option: PublicDirOption = {}): PublicDir[] {
  const given = option === false ? [] : [option].flat()
  return given.map(({ name = 'public', ...rest }) => ({ copyOnBuild: 'auto', ...rest, name: resolve(root, name) }))
}

/** Rsbuild tells its plugins nothing of these, and we have to read the same .env files as it does. */
export function envFileFlags(): Partial<Settings> {
  const flags = { 'env-mode': { type: 'string' }, 'env-dir': { type: 'string' } } as const
  const { 'env-mode': mode, 'env-dir': envDir, 'no-env': isOff } = parseArgs({ options: flags, strict: false }).values
  return {
    ...(typeof mode === 'string' && { mode }),
    ...(typeof envDir === 'string' && { envDir }),
    ...(isOff === true && { envDir: false as const }),
  }
}

/**
 * Rsbuild prints the problems of all environments in a `done` hook, as soon as the last one is compiled. That one's
 * output check comes later, at the stage `last`, so what it adds has to be said and thrown here.
 */
export function reportLateProblems(whole: Compiler | MultiCompiler, last: { name: string; stage: number }): void {
  const printed = new WeakMap<Compilation, { errors: number; warnings: number }>()
  whole.hooks.done.tap({ ...last, stage: last.stage - 1 }, (done: Stats | MultiStats) => {
    for (const { compilation } of 'stats' in done ? done.stats : [done])
      printed.set(compilation, { errors: compilation.errors.length, warnings: compilation.warnings.length })
  })
  for (const compiler of 'compilers' in whole ? whole.compilers : [whole]) {
    compiler.hooks.done.tap(last, ({ compilation }) => {
      const counts = printed.get(compilation)
      // Another environment is still at work, so Rsbuild has yet to print.
      if (!counts) return
      for (const { message } of [...compilation.warnings].slice(counts.warnings)) console.warn(message)
      const late = [...compilation.errors].slice(counts.errors)
      const message = late.map((error) => error.message).join('\n')
      if (message && compiler.watchMode) console.error(message)
      else if (message) throw withoutStack(new Error(message))
    })
  }
}
