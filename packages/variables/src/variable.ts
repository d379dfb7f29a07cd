import type { Problem, Subject } from '@envbake/core'
import { attempt } from './attempt.ts'
import type { Declaration } from './declaration.ts'

export interface Variable {
  value: string
  /** The values that its definition in a .env file refers to, also by way of others, by their names. */
  tookIn?: ReadonlyMap<string, string> | undefined
  /** For a declared variable: its value as JSON. */
  literal?: string
  /** The value is the declaration's default. */
  byDefault?: boolean
}

export interface NamedValue {
  name: string
  value: string
}

/** Where a value comes from. */
export interface Origin {
  /** Completes "from ...". */
  label: string
  place?: Subject
}

export const ENVIRONMENT: Origin = { label: 'the environment' }

/** The variables of one build. */
export interface Source {
  /** Throws an `ExpandError` for a value that cannot be read, and, unless `lenient`, for one that seems misread. */
  get(name: string, lenient?: boolean): Variable | undefined
  /** The names that are set, as far as they can be listed. */
  names: readonly string[]
  /** What the environment and the .env files hold under names without a public prefix, whatever the options hide. */
  privateValues?(): NamedValue[]
  /** A function, for one, may know more than `names`. */
  open: boolean
  /** The .env files that were read. The last wins. */
  files?: readonly string[]
  /** Whether the project has said that the name is its own. Having a value does not list a name. */
  isListed?(name: string): boolean
  /** The project has `variables`, so it is asked about no other name. */
  hasList?: boolean
  originOf?(name: string): Origin | undefined
  declared?: Declared | undefined
}

/** What a source knows beyond its values, if the project declares its variables. */
export interface Declared {
  declarations: ReadonlyMap<string, Declaration>
  /** No other name counts. False only where a source without declarations is merged in. */
  closed: boolean
  /** The values that are missing or break their rules. */
  faults: Problem[]
  /** Also the undeclared names and the secrets. Nothing from here may be baked. */
  undeclared: Source
}

/** A look that does not fail. If the variable is used after all, the evaluator reports why it cannot be read. */
export function peek(source: Source, name: string): Variable | undefined {
  return attempt(() => source.get(name, true))
}
