import type { Edit } from '@envbake/bake'
import type { Description } from '../description.ts'

/** A place cannot wait for its value. The message completes "NAME cannot be left open here: ..." and gives the cure. */
export class CannotWait extends Error {}

/** How a placeholder is marked in its place. */
export interface Mark
  extends Pick<Description, 'places' | 'quote' | 'landings' | 'url' | 'lead' | 'tail' | 'joins' | 'isColorScheme'> {
  /** What replaces the placeholder. Default: the marker, between its lead and its tail. */
  wrap?(marker: string): string
  /** What else changes in the file. */
  edits?: Edit[]
  /** The characters that would make markup or code of the author's words here. */
  unfit?: RegExp
}

/** A mark whose places the caller knows. */
export type Traits = Omit<Mark, 'places'>

/** A minifier folds every simpler way to spell a string. The `+` is for a type checker that runs after us. */
export function stringExpression(marker: string, quote = '"'): string {
  return `decodeURIComponent([${quote}${marker}${quote}].pop()+${quote}${quote})`
}

export function valueExpression(marker: string, quote: string, json = 'JSON'): string {
  return `${json}.parse(${stringExpression(marker, quote)})[0]`
}

/** For a URL that a bundler would look for on disk. It leaves one alone that starts with `//`. */
export function markUrl(before: string): Pick<Mark, 'url' | 'lead'> {
  if (before.trim() === '') return { url: 'start', lead: '//' }
  // A deploy-time placeholder at the start has been masked, or is still as it was written.
  if (/^\s*(?:[a-z][\w+.-]*:|[/#$])/i.test(before)) return { url: 'rest' }
  throw new CannotWait('the bundler must know a relative path; start it with "/", or make the whole URL the variable')
}
