/** Offsets count UTF-16 units from 0, and `end` is exclusive. */
export interface Span {
  start: number
  end: number
}

/** `$NAME`, `${NAME}` or `$<NAME>`. */
export type Form = 'bare' | 'brace' | 'angle'

export type Filter = 'raw' | 'json' | 'url' | 'html'

/** Text and placeholders. In a pattern, the text keeps its backslashes for the glob compiler. */
export type Word = (string | Placeholder)[]

export interface Conditional {
  kind: 'default' | 'assign' | 'alternative' | 'required'
  emptyIsUnset: boolean
  /** White space follows its colon: see `Grammar.spacedOperators`. */
  spaced?: true
  word: Word
  /** Where the word stands in the text. */
  span: Span
}

export interface CaseChange {
  kind: 'upper' | 'lower' | 'swap'
  all: boolean
}

export interface Substring {
  kind: 'substring'
  offset: number
  length: number | undefined
}

export interface Trim {
  kind: 'trim'
  side: 'prefix' | 'suffix'
  longest: boolean
  pattern: Word
}

export interface Replace {
  kind: 'replace'
  where: 'first' | 'all' | 'prefix' | 'suffix'
  pattern: Word
  replacement: Word
}

export type Operation = Conditional | CaseChange | Substring | Trim | Replace | { kind: 'length' }

export interface Placeholder extends Span {
  type: 'placeholder'
  form: Form
  name: string
  /** The name is an index into the positional values, or `#` for their number. */
  positional: boolean
  indirect: boolean
  filter: Filter | undefined
  operation: Operation | undefined
}

/** `$$`. */
export interface Escape extends Span {
  type: 'escape'
}

/** A `$` that is not a placeholder. `end` is how far the parser read before it gave up. */
export interface Fault extends Span {
  type: 'fault'
  code: 'malformed' | 'unclosed' | 'too-deep'
  message: string
  name: string | undefined
  /** It got as far as a valid operator. */
  hasOperator: boolean
  /** The grammar reads this `$` as text. */
  tolerated: boolean
}

export type Token = Placeholder | Escape | Fault

/** A placeholder with nothing but a name. */
export function plainPlaceholder(
  form: Form,
  name: string,
  start: number,
  end: number,
  positional = false,
): Placeholder {
  return {
    type: 'placeholder',
    form,
    name,
    start,
    end,
    positional,
    indirect: false,
    filter: undefined,
    operation: undefined,
  }
}

export function isPlain(placeholder: Placeholder): boolean {
  return !placeholder.operation && !placeholder.filter && !placeholder.indirect
}

/** The placeholders directly inside this one. */
export function nestedPlaceholders({ operation }: Placeholder): Placeholder[] {
  if (!operation) return []
  const nodes = [
    ...('word' in operation ? operation.word : []),
    ...('pattern' in operation ? operation.pattern : []),
    ...('replacement' in operation ? operation.replacement : []),
  ]
  return nodes.filter((node) => typeof node !== 'string')
}

/** A placeholder and all inside it, without the branches that `skips` names. */
export function partsOf(placeholder: Placeholder, skips = (_part: Placeholder): boolean => false): Placeholder[] {
  if (skips(placeholder)) return []
  return [placeholder, ...nestedPlaceholders(placeholder).flatMap((part) => partsOf(part, skips))]
}
