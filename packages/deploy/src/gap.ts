// What the two halves agree on. A gap is a placeholder that a build left open, and a marker stands in for it.
import type { Form, Position, UnsetPolicy, ValueRule } from '@envbake/core'

export const FILLER = 'envbake-fill.mjs'

/** Letters and digits, which every tool passes on. The rest is its gap's JSON in hex, and a `z`. */
export const MARKER_START = 'envbake07b22'
export const MARKERS: RegExp = /envbake07b22[\da-f]+z/g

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

export interface Gap extends Template, Position {
  /** The source, relative to the root. */
  file: string
  /** The open names in it. */
  names: string[]
  /** The gaps before it in its file that may assign. */
  earlier?: Template[] | undefined
  unset?: UnsetPolicy | undefined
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
}

/** One marker in a built file. */
export interface Slot {
  gap: number
  /** The places around it in this file. */
  places: PlaceName[]
  /** The lengths of the lead and the tail, as this file spells them. */
  around: [before: number, after: number]
}

/** A file whose bytes depend on a value. */
export interface OpenFile {
  name: string
  slots: Slot[]
  /** Tells whether the markers still stand as they did. */
  shape: string
  /** The file that this is the source map of. */
  mapOf?: string | undefined
}

/** A digest of an open file, or of one of its inline scripts and styles, that some file holds. */
export interface Digest {
  text: string
  algorithm: string
  file: string
  part?: number | undefined
}

/** A content hash in the name of a file or, with `file`, in the query by which that one is asked for. */
export interface Hash {
  text: string
  file?: string | undefined
}

/** All that the filler knows of a build. */
export interface Plan {
  /** Only a declared variable has a rule. */
  variables: { name: string; rule?: ValueRule | undefined }[]
  /** The names that are declared secret. */
  secrets: string[]
  gaps: Gap[]
  open: OpenFile[]
  /** The hashes in file names that must change, each with the variables that it depends on. */
  hashes: { text: string; names: string[] }[]
  digests: Digest[]
  /** What the bundler puts before the path of a public file. Empty if that is `/`. */
  bases: string[]
  /** The files that need no look. */
  closed: string[]
  /** For the next build into the same folder, which may add to this one. */
  allHashes: Hash[]
}
