import { existsSync, realpathSync } from 'node:fs'
import { isAbsolute, resolve, sep } from 'node:path'
import picomatch from 'picomatch'
import type { Options, Pattern } from './options.ts'
import { isInPackage, relativePath, toPosix } from './paths.ts'

export interface Selector {
  (file: string): boolean
  /** Whether a pattern of `include` other than `**` matches the file. */
  names(file: string): boolean
  /** The `include` patterns that have matched none of the files that it was asked about. */
  unmatched(): Pattern[]
}

/** Takes a file's path and its path from the root, both with `/`. */
type Matcher = (absolute: string, relative: string) => boolean

const EVERYTHING = /^(?:\.\/)?\*\*(?:\/\*)?$/
/** `!(a|b)` is a glob's own negation. */
const NEGATED = /^![^(]/
/** As in `app/\[id\]`. No name starts with a closing bracket, so that backslash is no separator. */
const ESCAPED_CLOSER = /\\[\])}]/

export function createSelector(options: Options, root: string, cacheDir?: string): Selector {
  const packages = packagePatterns(options)
  const included = [options.include ?? []].flat().map((pattern) => ({ pattern, matches: toMatcher(pattern, root) }))
  const excluded = [options.exclude ?? []].flat().map((pattern) => toMatcher(pattern, root))
  const unmatched = new Set(included.map(({ pattern }) => pattern))

  function selects(file: string): boolean {
    const absolute = toPosix(file)
    // Bundlers also pass `data:` URIs and virtual ids.
    if (!isAbsolute(file) || (cacheDir && pathWithin(toPosix(cacheDir), absolute) !== undefined)) return false
    const relative = relativePath(root, file)
    const isPackage = isInPackage(relative)
    const matching = included.filter(
      ({ pattern, matches }) => (!isPackage || packages.includes(pattern)) && matches(absolute, relative),
    )
    for (const { pattern } of matching) unmatched.delete(pattern)
    const isIncluded = matching.length > 0 || (options.include === undefined && !isPackage)
    return isIncluded && !excluded.some((matches) => matches(absolute, relative))
  }
  const names = (file: string): boolean =>
    included.some(
      ({ pattern, matches }) => !EVERYTHING.test(String(pattern)) && matches(toPosix(file), relativePath(root, file)),
    )
  return Object.assign(selects, { names, unmatched: () => [...unmatched] })
}

/** The `include` patterns that reach into `node_modules`: those that name it. */
export function packagePatterns({ include = [] }: Options): Pattern[] {
  return [include].flat().filter((pattern) => String(pattern).includes('node_modules'))
}

/** In .gitignore a `!` takes files out of the patterns before it. Here each pattern stands alone. */
export function doubtsAboutPatterns(options: Options): string[] {
  return (['include', 'exclude'] as const).flatMap((key) => {
    const [, ...later] = [options[key] ?? []].flat()
    const negated = later.find((pattern) => typeof pattern === 'string' && NEGATED.test(pattern))
    const cure = key === 'include' ? 'move it to "exclude", without its "!"' : 'narrow the other patterns'
    const fault = `"${negated}" in "${key}" makes no exception, but adds all other files`
    return negated ? `${fault}; ${cure}, or put it first if that is meant` : []
  })
}

function toMatcher(pattern: Pattern, root: string): Matcher {
  if (pattern instanceof RegExp)
    return (absolute, relative) => absolute.search(pattern) >= 0 || relative.search(pattern) >= 0
  if (NEGATED.test(pattern)) {
    const matches = toMatcher(pattern.slice(1), root)
    return (absolute, relative) => !matches(absolute, relative)
  }
  // A backslash may be an escape, or a separator typed on Windows. That config must select the same files on Linux.
  const globs = new Set([pattern, ESCAPED_CLOSER.test(pattern) ? pattern : pattern.replaceAll('\\', '/')])
  const matchers = [...globs].flatMap((glob) => [asGlob(glob), ...asPathThenGlob(glob, root)])
  return (absolute, relative) => matchers.some((matches) => matches(absolute, relative))
}

function asGlob(glob: string): Matcher {
  const matches = compile(glob)
  if (isAbsolute(glob)) return (absolute) => matches(absolute)
  // `**` does not match `..`, but the files of a linked workspace package are the project's own.
  return (_, relative) => matches(glob.startsWith('**') ? relative.replace(/^(?:\.\.\/)+/, '') : relative)
}

/**
 * Reads each leading part of a pattern as a plain path, and only the rest as a glob: to picomatch, the parentheses of
 * `proj (x86)` and `app/(shop)` are a group. Bundlers resolve links, such as pnpm's, so the real path counts too.
 */
function asPathThenGlob(glob: string, root: string): Matcher[] {
  const steps = glob.split('/')
  return steps.flatMap((_, index) => {
    const path = resolve(root, `${steps.slice(0, index + 1).join('/')}/`)
    const rest = steps.slice(index + 1).join('/')
    const matches = rest === '' ? () => true : compile(rest)
    return [...new Set([path, existsSync(path) ? realpathSync(path) : path])].map((place): Matcher => {
      // By its absolute path, `../**` would take in the root itself.
      const start = isAbsolute(glob) ? toPosix(place) : relativePath(root, place)
      return (absolute, relative) => {
        const within = pathWithin(start, isAbsolute(glob) ? absolute : relative)
        return within !== undefined && matches(within)
      }
    })
  })
}

/** A folder stands for all that is in it. */
function compile(glob: string): (path: string) => boolean {
  const globs = glob.startsWith('!(') ? glob : [glob, `${glob.replace(/\/$/, '')}/**`]
  return picomatch(globs, { dot: true, nonegate: true })
}

/** What follows `start` in `path`, if it lies there. Windows ignores case, and its tools disagree on `c:` and `C:`. */
function pathWithin(start: string, path: string): string | undefined {
  const fold = (text: string): string => (sep === '\\' ? text.toLowerCase() : text)
  const folder = start.endsWith('/') ? start : `${start}/`
  return fold(`${path}/`).startsWith(fold(folder)) ? path.slice(folder.length) : undefined
}
