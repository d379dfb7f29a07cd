import { BOOLEAN, either, isVariables, listOf, type Rules, STRING, type Variables } from '@envbake/core'
import type { Declarations } from './declaration.ts'

/** Where variables come from. */
export interface VariableOptions {
  /** Wins over the environment and the .env files. */
  vars?: Variables | undefined
  /** Read the process environment, then `.env.[mode].local`, `.env.[mode]`, `.env.local` and `.env`. */
  env?: boolean | undefined
  /** The folder of the .env files, or a list in which a later folder wins. */
  envDir?: string | readonly string[] | undefined
  /** Selects the `.env.[mode]` files. */
  mode?: string | undefined
  /** Only names that start so come from the environment and the files. */
  prefix?: string | readonly string[] | undefined
  /** The project's variables, each with its type and rules. With it, no other name is baked. */
  variables?: Declarations | undefined
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export const VARIABLE_RULES: Rules<VariableOptions> = {
  vars: { expected: 'an object, a Map or a function', accepts: isVariables },
  env: BOOLEAN,
  envDir: either(STRING, listOf(STRING)),
  mode: STRING,
  prefix: either(STRING, listOf(STRING)),
  variables: { expected: 'an object that maps each name to its declaration', accepts: isRecord },
}
