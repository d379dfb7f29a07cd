import { isAbsolute } from 'node:path'
import { lazy } from '@envbake/bake'
import type { Options, Pattern } from './options.ts'
import { relativePath, toPosix } from './paths.ts'

const picomatch = lazy<typeof import('picomatch')>('picomatch')

type Matcher = (absolute: string, relative: string) => boolean

const IN_PACKAGES = /(?:^|\/)node_modules\//

function toMatcher(pattern: Pattern): Matcher {
  if (pattern instanceof RegExp)
    return (absolute, relative) => absolute.search(pattern) >= 0 || relative.search(pattern) >= 0
  const glob = isAbsolute(pattern) ? toPosix(pattern) : pattern
  // A folder stands for all that is in it.
  const matches = picomatch()(glob.startsWith('!') ? glob : [glob, `${glob.replace(/\/$/, '')}/**`], { dot: true })
  if (isAbsolute(pattern)) return (absolute) => matches(absolute)
  // `**` does not match `..`, but the files of a linked workspace package are the project's own.
  return (_, relative) => matches(glob.startsWith('**') ? relative.replace(/^(?:\.\.\/)+/, '') : relative)
}

/** The `include` patterns that reach into `node_modules`: those that name it. */
export function packagePatterns({ include = [] }: Options): Pattern[] {
  return [include].flat().filter((pattern) => String(pattern).includes('node_modules'))
}

export function createSelector(options: Options, root: string, cacheDir?: string): (file: string) => boolean {
  const included = options.include === undefined ? undefined : [options.include].flat().map(toMatcher)
  const includedPackages = packagePatterns(options).map(toMatcher)
  const excluded = [options.exclude ?? []].flat().map(toMatcher)
  return (file) => {
    const absolute = toPosix(file)
    // Bundlers also pass `data:` URIs and virtual ids.
    if (!isAbsolute(file) || (cacheDir && absolute.startsWith(`${toPosix(cacheDir)}/`))) return false
    const relative = relativePath(root, file)
    const matches = (matcher: Matcher): boolean => matcher(absolute, relative)
    const wanted = IN_PACKAGES.test(relative) ? includedPackages.some(matches) : (included?.some(matches) ?? true)
    return wanted && !excluded.some(matches)
  }
}
