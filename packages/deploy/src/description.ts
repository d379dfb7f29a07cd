// What the build and the filler agree on. A marker stands in for each placeholder of a deploy-time variable, and holds
// its description.
import type { Form, Position, UnsetPolicy, ValueRule } from '@envbake/core'

export const FILLER = 'envbake-fill.mjs'

/** Lists the files that a server's build has written into a folder that a filler may copy. */
export const SERVER_LIST: string = `${FILLER}.server`

/**
 * Letters and digits, which every tool passes on. The rest is its description's JSON in hex, and a `z`.
 * The first letter is no hex digit, so that an escape before it, such as `\00a9`, does not take it in.
 */
export const MARKER_START = 'zenvbake07b22'
export const MARKERS: RegExp = /zenvbake07b22[\da-f]+z/g
export const MARKER: RegExp = /zenvbake07b22/

/** Opens the `var()` around a word of CSS that holds a marker. CSS modules may rename the property. */
export const SHIELD = 'var(--envbake,'
export const SHIELDED_WORDS: RegExp = /(var\(--[^,()]*,\s*)[^\s()]*?zenvbake07b22[^\s()]*(\s*\))/g

/** The names of the places in fill/places.ts. */
export type PlaceName =
  | 'plain'
  | 'percent'
  | 'code'
  | 'string'
  | 'tagged-template'
  | 'comment'
  | 'json-string'
  | 'json-value'
  | 'css-string'
  | 'css-url'
  | 'css-comment'
  | 'css-value'
  | `${'html' | 'xml'}-${'text' | 'pre' | 'attribute' | 'unquoted' | 'cdata'}`
  | `raw-${string}`

/** A placeholder as it was written, with all that it needs beside the deployed values. */
export interface Template {
  text: string
  /** Default: all. */
  forms?: readonly Form[] | undefined
  /** Where the placeholders inside it start that are the file's own text. */
  kept?: number[] | undefined
  /** The other variables in it, as the build knew them. Only a declared one has a literal. */
  known?: { name: string; value?: string | undefined; literal?: string | undefined }[] | undefined
}

export interface Description extends Template, Position {
  /** The source, relative to the root. */
  file: string
  /** The deploy-time variables in it. */
  names: string[]
  /** The placeholders before it in its file that may assign. */
  earlier?: Template[] | undefined
  unset?: UnsetPolicy | undefined
  /** It stands for a read such as `import.meta.env.NAME`, which gives the text as it was given, whatever the declared type. */
  asText?: true | undefined
  /** From `escape: false`. */
  raw?: true | undefined
  /** The places around it in its source, the outermost first. */
  places: PlaceName[]
  /** It stood in a string with this quote, so the author's words have backslash escapes. */
  quote?: string | undefined
  /** For a word with markup or quotes of its own: the places of the values in it. */
  landings?: PlaceName[][] | undefined
  /** It starts, or goes on with, the URL of a file that a bundler would have looked for. */
  url?: 'start' | 'rest' | undefined
  /** What the marker has around it to get past the tools. It goes with the marker. */
  lead?: string | undefined
  tail?: string | undefined
  /** The characters that join it in CSS, which must still be there. */
  joins?: [before: string, after: string] | undefined
  /** It is in a `color-scheme`, by which a tool that rewrites `light-dark()` sets properties of its own. */
  isColorScheme?: true | undefined
}

/** One marker in a built file. */
export interface Slot {
  /** Its number among the plan's descriptions. */
  description: number
  /** The places around it in this file. */
  places: PlaceName[]
  /** The lengths of the lead and the tail, as this file spells them. */
  around: [before: number, after: number]
}

export interface MarkedFile {
  name: string
  slots: Slot[]
  /** Tells whether the markers still stand as they did. */
  shape: string
  /** It declares a charset other than UTF-8, so only ASCII is read back as it was written. */
  isLegacy?: true | undefined
}

/** A content hash in the name of a file or, with `file`, in the query by which that one is asked for. */
export interface Hash {
  text: string
  file?: string | undefined
}

export interface DeployVariable {
  /** A name, or a start and a `*`. In a plan, the value of the latter is the JSON of all variables that start so. */
  name: string
  /** Only a declared variable has one. */
  rule?: ValueRule | undefined
  /** It is declared with `secret: false`, so its value may be shaped like a credential. */
  isPublic?: true | undefined
}

/** What only the build can know. The filler reads all else from the folder, since other steps come between them. */
export interface Plan {
  /** A digest of the build, for the record of a fill. */
  build: string
  variables: DeployVariable[]
  /** The names that are declared secret. */
  secrets: string[]
  descriptions: Description[]
  marked: MarkedFile[]
  /** The hashes that the bundler made, whether or not their files change. */
  hashes: Hash[]
  /** They count as changed by every variable, so the hashes in their names are those of the whole fill. */
  versioned?: string[]
  /** They keep their names, whatever those look like. */
  publicFiles: string[]
  /** What the builds for the browser wrote. Of a script only the folder, since a server's may be written meanwhile. */
  browserPaths: string[]
  /** What the bundler puts before the path of a public file. */
  base: string
}

/** The names in `deploy` that have no marker. Only a declared variable may go unused. */
export function unreadNames({ variables, descriptions }: Pick<Plan, 'variables' | 'descriptions'>): string[] {
  const read = new Set(descriptions.flatMap(({ names }) => names))
  return variables.flatMap(({ name, rule }) => (rule || read.has(name) ? [] : name))
}

/** `near` is a name that the code does read. */
export function explainUnread(name: string, near?: string): string {
  const cure = near ? `the code reads ${near}, so correct it` : 'correct it or take it out'
  return `${name} is in "deploy", but nothing in the output reads it; ${cure}`
}

/** What stands before the hex digits. */
const NAME = 'zenvbake0'

/** A marker holds all of its description, so that it can come out of any cache, worker or child build. */
export function markerOf(description: Description): string {
  return `${NAME}${Buffer.from(JSON.stringify(description)).toString('hex')}z`
}

/** Throws if the marker was damaged. */
export function descriptionOf(marker: string): Description {
  return JSON.parse(Buffer.from(marker.slice(NAME.length, -1), 'hex').toString())
}
