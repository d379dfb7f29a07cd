import type { ValueRule, ValueType } from '@envbake/core'

/** The part of Standard Schema that is used here. zod, valibot and arktype implement it. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult> }
}

export interface SchemaResult {
  readonly value?: unknown
  readonly issues?: readonly { readonly message: string }[] | undefined
}

/** What a project says of one variable. Without `default` or `optional` it is required. Empty counts as missing. */
export interface Declaration {
  /** Default: `'string'`. A boolean is given as `true/false`, `1/0`, `yes/no` or `on/off`. */
  type?: ValueType | undefined
  /** The allowed values. */
  values?: readonly (string | number)[] | undefined
  /** The text must match. JSON, which has no RegExp, gives its source as a string. */
  pattern?: RegExp | string | undefined
  /** The least that a number may be. */
  min?: number | undefined
  /** The most that a number may be. */
  max?: number | undefined
  /** Any Standard Schema. It is given the text, and its output is the value. */
  schema?: StandardSchema | undefined
  /** Stands in for a missing value, and is checked like one. */
  default?: string | number | boolean | object | null | undefined
  /** If it is missing, it is `undefined` in code, `null` in JSON and empty in text. */
  optional?: boolean | undefined
  /** Shown in errors, the types and the example file. */
  description?: string | undefined
  /** Never baked and never required. The build fails if its value is in any output for a browser. */
  secret?: boolean | undefined
  /** Filled in at deployment, and not by the build. */
  deploy?: boolean | undefined
}

export type Declarations = Readonly<Record<string, Declaration>>

/** All of a declaration that is plain data. */
export function ruleOf(declaration: Declaration): ValueRule {
  const { type, values, pattern, min, max, optional, description, default: fallback } = declaration
  const regExp = typeof pattern === 'string' ? new RegExp(pattern) : pattern
  return {
    type,
    values: values?.map(String),
    pattern: regExp && { source: regExp.source, flags: regExp.flags },
    min,
    max,
    // A string is text, also for `json`. Any other value is written as it would be in a .env file.
    default: typeof fallback === 'string' || fallback === undefined ? fallback : JSON.stringify(fallback),
    optional,
    description,
  }
}
