import { existsSync, fstatSync, lstatSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { lazy } from '@envbake/bake'
import { ExpandError, type Problem } from '@envbake/core'
import type { Call } from './arguments.ts'
import { attempt, FileError, UsageError } from './failure.ts'
import { checkStdoutIsNot, isSameFile } from './streams.ts'

const glob = lazy<typeof import('tinyglobby')>('tinyglobby')
const picomatch = lazy<typeof import('picomatch')>('picomatch')

export interface Input {
  /** Undefined for standard input. */
  path: string | undefined
  /** Its name below `--out-dir`. */
  name: string
  /** It was found in a folder or by a glob, not named. */
  found: boolean
  stats: Stats
}

/** The files and folders to work on. Throws before anything is written if the call cannot work. */
export function listInputs(call: Call): Input[] {
  const takesMany = call.outDir !== undefined || call.inPlace || call.check || call.list !== undefined
  if (call.inputs.length > 1 && !takesMany) throw new UsageError('several inputs need --out-dir or --in-place')
  const inputs = call.inputs.flatMap((path) => expandInput(path, call, takesMany))
  if (call.inputs.length === 0) inputs.push({ path: undefined, name: '', found: false, stats: fstatSync(0) })

  const { output, outDir, varFiles, parse } = call
  if (outDir !== undefined && existsSync(outDir) && !statOf(outDir).isDirectory())
    throw new FileError(`cannot write ${outDir}: it is not a folder`)
  const sources = [...inputs.map(({ stats }) => stats), ...varFiles.concat(parse ?? []).map(statOf)]
  const byInode = new Map(sources.map((stats) => [stats.ino, stats]))
  for (const target of output ? [output] : outDir ? inputs.map(({ name }) => join(outDir, name)) : []) {
    const existing = existsSync(target) ? statOf(target) : undefined
    const source = existing && byInode.get(existing.ino)
    if (source && isSameFile(source, existing)) {
      throw new UsageError(`the output ${target} is also an input; use --in-place to change a file`)
    }
  }
  if (!output && !takesMany) checkStdoutIsNot(inputs[0]?.stats)
  return withoutRepeats(inputs, call)
}

/** Goes on after an input that fails, so that one run reports them all. */
export async function forEachInput(inputs: Input[], action: (input: Input) => Promise<void>): Promise<void> {
  let problems: Problem[] = []
  for (const input of inputs) {
    try {
      await action(input)
    } catch (error) {
      if (!(error instanceof ExpandError)) throw error
      problems = problems.concat(error.problems)
    }
  }
  if (problems.length > 0) throw new ExpandError(problems)
}

function expandInput(path: string, call: Call, takesMany: boolean): Input[] {
  const isGlob =
    !existsSync(path) &&
    !attempt('read', path, () => lstatSync(path, { throwIfNoEntry: false })) &&
    picomatch().scan(path).isGlob
  const stats = isGlob ? undefined : statOf(path)
  if (stats && !stats.isDirectory()) return [{ path, name: basename(path), found: false, stats }]
  if (!takesMany)
    throw new UsageError(`${path} is a ${isGlob ? 'glob' : 'folder'}, which needs --out-dir or --in-place`)
  if (!isGlob) {
    if (call.outDir !== undefined && isInside(call.outDir, path)) {
      throw new UsageError(`the output folder ${call.outDir} is inside the input folder ${path}; choose one outside it`)
    }
    return walk(path, '', [])
  }
  const { base } = picomatch().scan(path)
  const { outDir } = call
  // What an earlier run wrote is no input.
  const isEarlierOutput = (file: string): boolean =>
    outDir !== undefined && isInside(file, outDir) && !isInside(base, outDir)
  const matches = glob()
    .globSync(path, { expandDirectories: false, absolute: isAbsolute(path) })
    .filter((file) => !isEarlierOutput(file))
  if (matches.length === 0) throw new FileError(`no file matches ${path}`)
  return matches.sort().map((file) => ({ path: file, name: relative(base, file), found: true, stats: statOf(file) }))
}

function statOf(path: string): Stats {
  return attempt('read', path, () => statSync(path))
}

/** Follows links. The folders are listed too, each before its content, so that empty ones are kept. */
function walk(folder: string, prefix: string, ancestors: string[]): Input[] {
  const real = realpathSync(folder)
  if (ancestors.includes(real)) throw new FileError(`cannot read ${folder}: it links to a folder that holds it`)
  const all = attempt('read', folder, () => readdirSync(folder))
  // Kubernetes mounts a ConfigMap or a Secret as links into `..data`, which links to a dated folder beside it.
  const isMounted = all.includes('..data') && lstatSync(join(folder, '..data')).isSymbolicLink()
  const entries = all.filter((entry) => entry !== '.git' && !(isMounted && entry.startsWith('..')))
  return entries.sort().flatMap((entry) => {
    const path = join(folder, entry)
    const input = { path, name: join(prefix, entry), found: true, stats: statOf(path) }
    if (input.stats.isDirectory()) return [input, ...walk(path, input.name, [...ancestors, real])]
    if (!input.stats.isFile()) throw new FileError(`cannot read ${path}: it is not a regular file`)
    return input
  })
}

/** The real path, also of a file that does not exist yet. */
function realPath(path: string): string {
  const absolute = resolve(path)
  return existsSync(absolute) ? realpathSync(absolute) : join(realPath(dirname(absolute)), basename(absolute))
}

function isInside(path: string, folder: string): boolean {
  const way = relative(realPath(folder), realPath(path))
  return way.split(sep)[0] !== '..' && !isAbsolute(way)
}

/** A file that was given twice is baked once. Two files must not take the same place in the output. */
function withoutRepeats(inputs: Input[], { outDir }: Call): Input[] {
  const taken = new Map<string, Input>()
  for (const input of inputs) {
    const key = outDir === undefined ? realPath(input.path ?? '') : input.name
    const other = taken.get(key) ?? input
    const bothFolders = other.stats.isDirectory() && input.stats.isDirectory()
    if (!bothFolders && realPath(other.path ?? '') !== realPath(input.path ?? '')) {
      throw new UsageError(`${other.path} and ${input.path} would both be written to ${join(outDir ?? '', key)}`)
    }
    taken.set(key, other)
  }
  return [...taken.values()]
}
