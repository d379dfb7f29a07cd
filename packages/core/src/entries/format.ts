export { AmbiguityError, type FormatOptions, format, type ParseOptions, parse } from '../format/format.ts'
export type { Syntax } from '../format/syntax.ts'
