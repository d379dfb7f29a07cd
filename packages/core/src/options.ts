import { checkOptions, either, FUNCTION, listOf, oneOf, type Rules, STRING } from './check-options.ts'
import { DIALECTS, type Dialect, formSwitches, type Grammar, NATIVE, type UnsetPolicy } from './dialects.ts'
import type { Policy } from './evaluate.ts'
import { nameMatcher, splitNames } from './name-list.ts'
import type { Form, Placeholder } from './nodes.ts'

export interface ExpandOptions {
  /** What an unset variable without a default gives. Default: `'empty'`, or the dialect's. */
  unset?: UnsetPolicy | undefined
  /** The values of `$1`, `$2`, ... */
  positional?: readonly string[] | undefined
  /** The forms that are on. Default: all of the dialect's. */
  forms?: readonly Form[] | undefined
  /** The names to expand. Every other placeholder stays as written. */
  only?: readonly string[] | undefined
  /** What a leading `~` or `~/` of the text becomes. Default: it stays. */
  home?: string | (() => string | null | undefined) | undefined
  /** Reads a template that was written for another tool. The other options override it. */
  dialect?: Dialect | undefined
  /** The name that errors give the text. */
  filename?: string | undefined
}

export const EXPAND_RULES: Rules<ExpandOptions> = {
  unset: oneOf(['empty', 'keep', 'error']),
  positional: listOf(STRING),
  forms: listOf(oneOf(['bare', 'brace', 'angle'])),
  only: listOf(STRING),
  home: either(STRING, FUNCTION),
  dialect: oneOf(Object.keys(DIALECTS)),
  filename: STRING,
}

export interface Settings {
  grammar: Grammar
  policy: Policy
  home: ExpandOptions['home']
  file: string | undefined
}

export function resolveOptions(options: ExpandOptions): Settings {
  checkOptions(options, EXPAND_RULES)
  const row = options.dialect ? DIALECTS[options.dialect] : NATIVE
  const { positional = [], unset = row.unset, forms } = options
  const only = options.only && nameMatcher(splitNames(options.only))
  return {
    grammar: {
      ...row,
      forms: forms ? formSwitches(forms) : row.forms,
      positional: positional.length > 0 ? 'always' : row.positional,
      owns: only,
    },
    policy: { unset, positional, skips: only && (({ name }: Placeholder) => !only(name)) },
    home: options.home,
    file: options.filename,
  }
}
