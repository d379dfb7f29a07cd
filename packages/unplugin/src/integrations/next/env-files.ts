import { createRequire } from 'node:module'
import { join } from 'node:path'
import { attempt } from '../../files.ts'
import type { Need } from '../../pipeline/index.ts'

// Next copies its .env files into the environment, where they win over our own reading of them. A dev server renews
// that copy in its own process, but not in those that run Turbopack's loaders.

interface NextEnv {
  initialEnv: NodeJS.ProcessEnv | undefined
  loadEnvConfig(root: string, isDev: boolean, logger: Console, anew: boolean): { parsedEnv?: NodeJS.ProcessEnv }
}

export const ENV_LOADER: Need = {
  what: 'the loader of .env files',
  otherwise: 'the dev server keeps the values that it started with',
  cure: 'restart it after you change a .env file',
}

function nextEnv(root: string): NextEnv {
  return createRequire(createRequire(join(root, 'package.json')).resolve('next/package.json'))('@next/env')
}

/** In Next's own process: the names in the environment that do not come from a file. Nothing without `ENV_LOADER`. */
export function inheritedNames(root: string): string[] | undefined {
  const env = attempt(() => nextEnv(root))
  if (!env?.loadEnvConfig || !('initialEnv' in env)) return undefined
  // Once Next has loaded the files, this only gives that result again.
  const fromFiles = (env.initialEnv && env.loadEnvConfig(root, true, console, false).parsedEnv) ?? {}
  return Object.keys(process.env).filter((name) => !(name in fromFiles))
}

/** In a loader's process: calls `read` in the environment that Next would have if it started now. */
export function withFreshEnvironment<Result>(root: string, inherited: string[], read: () => Result): Result {
  const stale = process.env
  process.env = Object.fromEntries(inherited.flatMap((name) => (name in stale ? [[name, stale[name]]] : [])))
  try {
    nextEnv(root).loadEnvConfig(root, true, console, true)
    return read()
  } finally {
    process.env = stale
  }
}
