import type { Form, Rules, Syntax, UnsetPolicy } from '@envbake/core'
import { BOOLEAN, EXPAND_RULES, SYNTAX_RULE, splitNames } from '@envbake/core'

/** What counts as a placeholder, and what becomes of it. */
export interface PlaceholderOptions {
  /** What an unset variable without a default gives. Default: `'error'`. */
  unset?: UnsetPolicy | undefined
  /** The forms that are on. Default: `['bare', 'brace', 'angle']`. */
  forms?: readonly Form[] | undefined
  /** The only names to bake. `APP_*` stands for all that start so. */
  only?: readonly string[] | undefined
  /** Replaces the three forms, as in `/%(\w+)%/`. */
  syntax?: Syntax | undefined
  /** Escape each value for the place where it lands. Default: true. */
  escape?: boolean | undefined
}

export interface Recipe extends PlaceholderOptions {
  positional?: readonly string[] | undefined
}

/** The names in `only`, however they are spelt. A name of another syntax may hold any character, so it is taken as it is. */
export function listedNames({ only, syntax }: PlaceholderOptions): readonly string[] | undefined {
  return only && !syntax ? splitNames(only) : only
}

export const PLACEHOLDER_RULES: Rules<PlaceholderOptions> = {
  unset: EXPAND_RULES.unset,
  forms: EXPAND_RULES.forms,
  only: EXPAND_RULES.only,
  syntax: SYNTAX_RULE,
  escape: BOOLEAN,
}
