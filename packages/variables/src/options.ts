import { BOOLEAN, either, isVariables, listOf, type Rule, type Rules, STRING, type Variables } from '@envbake/core'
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
  /**
   * A list of the names for which `$NAME` and `${NAME}` count, in which `APP_*` stands for all that start so.
   * Or each variable with its type and rules; then no other name is baked.
   */
  variables?: readonly string[] | Declarations | undefined
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Nothing if `variables` is a plain list, which sets no rules. */
export function declarationsOf({ variables }: Pick<VariableOptions, 'variables'>): Declarations | undefined {
  return isRecord(variables) ? (variables as Declarations) : undefined
}

/** A name, or the start of some and a `*`. */
export const NAME_OR_START: Rule = {
  expected: 'a name, or the start of one and a "*"',
  accepts: (name) => typeof name === 'string' && /^[A-Za-z_]\w*\*?$/.test(name),
}

export const VARIABLE_RULES: Rules<VariableOptions> = {
  vars: { expected: 'an object, a Map or a function', accepts: isVariables },
  env: BOOLEAN,
  envDir: either(STRING, listOf(STRING)),
  mode: STRING,
  prefix: either(STRING, listOf(STRING)),
  variables: either(
    { expected: 'an object that maps each name to its declaration', accepts: isRecord },
    listOf(NAME_OR_START),
  ),
}
