import { existsSync, fstatSync, lstatSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, normalize, relative, sep } from 'node:path'
import { listEntries, realPath, toPosix } from '@envbake/config'
import { ExpandError, type Problem } from '@envbake/core'
import { globSync, isDynamicPattern } from 'tinyglobby'
import type { Call } from './arguments.ts'
import { FileError, fileFailure, UsageError, withFile } from './failure.ts'
import { checkStdoutIsNot, identityOf } from './streams.ts'

export interface Input {
  /** Undefined for standard input. */
  path: string | undefined
  /** Its name below `--out-dir`. */
  name: string
  /** The folder or the glob that it was found in. Nothing if it was named. */
  foundIn?: string | undefined
  stats: Stats
}

/** The files and folders to work on. Throws before anything is written if the call cannot work. */
export function listInputs(call: Call): Input[] {
  const takesMany = call.outDir !== undefined || call.inPlace || call.check || call.list !== undefined
  if (call.inputs.length > 1 && !takesMany) throw new UsageError('several inputs need --out-dir or --in-place')
  const inputs = call.inputs.flatMap((path) => expandInput(path, call, takesMany))
  if (call.inputs.length === 0) inputs.push({ path: undefined, name: '', stats: fstatSync(0) })

  const { output, outDir, varFiles, parse } = call
  if (outDir !== undefined && existsSync(outDir) && !statOf(outDir).isDirectory())
    throw new FileError(`cannot write ${outDir}: it is not a folder`)
  const sources = new Set([...inputs.map(({ path }) => path ?? 0), ...varFiles.concat(parse ?? [])].map(identityOf))
  sources.delete(undefined)
  for (const target of output ? [output] : outDir ? inputs.map(({ name }) => join(outDir, name)) : []) {
    if (existsSync(target) && sources.has(identityOf(target)))
      throw new UsageError(`the output ${target} is also an input; use --in-place to change a file`)
  }
  if (!output && !takesMany) checkStdoutIsNot(inputs[0]?.path)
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

function expandInput(path: string, { outDir }: Call, takesMany: boolean): Input[] {
  const glob = splitGlob(path)
  const stats = glob ? undefined : statOf(path)
  if (stats && !stats.isDirectory()) return [{ path, name: basename(path), stats }]
  if (!takesMany) throw new UsageError(`${path} is a ${glob ? 'glob' : 'folder'}, which needs --out-dir or --in-place`)
  if (!glob) {
    if (outDir !== undefined && isInside(outDir, path))
      throw new UsageError(`the output folder ${outDir} is inside the input folder ${path}; choose one outside it`)
    return listFolder(path)
  }
  const { folder, pattern } = glob
  // What an earlier run wrote is no input.
  const isEarlierOutput = (file: string): boolean =>
    outDir !== undefined && isInside(file, outDir) && !isInside(folder, outDir)
  const names = globSync(pattern, { cwd: folder, expandDirectories: false })
    .filter((name) => !isEarlierOutput(join(folder, name)))
    .sort()
  if (names.length === 0) throw new FileError(`no file matches ${path}`)
  return names.map((name) => foundInput(folder, name, path))
}

/**
 * Nothing if the path is no glob. Its leading part that exists is a plain path, so that a folder may be named
 * `proj (x86)`, which a glob reads as a group.
 */
function splitGlob(path: string): { folder: string; pattern: string } | undefined {
  if (existsSync(path) || withFile('read', path, () => lstatSync(path, { throwIfNoEntry: false }))) return undefined
  const steps = toPosix(path).split('/')
  const leading = (count: number): string => (count === 0 ? '.' : `${steps.slice(0, count).join('/')}/`)
  const count = steps.findLastIndex((_, index) => existsSync(leading(index)))
  // Where a pattern starts with `!`, tinyglobby takes it for an exception.
  const pattern = steps
    .slice(count)
    .join('/')
    .replace(/^!(?!\()/, '\\!')
  return isDynamicPattern(pattern) ? { folder: leading(count), pattern } : undefined
}

/** The folders are listed too, so that empty ones are kept. */
function listFolder(folder: string): Input[] {
  const entries = listEntries(folder, {
    skip: ({ path }) => basename(path) === '.git' || isKubernetesData(path),
    onError(error, path) {
      throw fileFailure(error, 'read', path)
    },
  })
  return entries.map(({ path, name, kind }) => {
    const input = foundInput(folder, name)
    if (kind === 'loop') throw new FileError(`cannot read ${path}: it links to a folder that holds it`)
    if (kind === 'other') throw new FileError(`cannot read ${path}: it is not a regular file`)
    return input
  })
}

/** Kubernetes mounts a ConfigMap or a Secret as links into `..data`, which links to a dated folder beside it. */
function isKubernetesData(path: string): boolean {
  if (!basename(path).startsWith('..')) return false
  return lstatSync(join(dirname(path), '..data'), { throwIfNoEntry: false })?.isSymbolicLink() === true
}

function foundInput(folder: string, name: string, foundIn = folder): Input {
  const path = join(folder, name)
  return { path, name: normalize(name), foundIn, stats: statOf(path) }
}

function statOf(path: string): Stats {
  return withFile('read', path, () => statSync(path))
}

/** Unlike `isBelow`, it takes paths as users type them: relative, through links, and on Windows in any case. */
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
    if (!bothFolders && realPath(other.path ?? '') !== realPath(input.path ?? ''))
      throw new UsageError(`${other.path} and ${input.path} would both be written to ${join(outDir ?? '', key)}`)
    taken.set(key, other)
  }
  return [...taken.values()]
}
