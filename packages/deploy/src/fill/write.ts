import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'
import { brotliCompressSync, constants, gzipSync } from 'node:zlib'
import { isPage } from '../site.ts'
import { attempt, Failure } from './failure.ts'
import type { Rewriter } from './rewrite.ts'

const STAGING = '.envbake-staging-'
const TWIN = /\.(?:gz|br)$/

/** Levels that take milliseconds, since a container waits for them. */
function compress(name: string, bytes: Buffer): Buffer {
  if (name.endsWith('.gz')) return gzipSync(bytes, { level: 6 })
  return brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } })
}

/** Also of a path that does not exist yet. */
function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path))
}

export function checkOutDir(folder: string, outDir: string): void {
  if (!`${realPath(resolve(outDir))}${sep}`.startsWith(`${realpathSync(folder)}${sep}`)) return
  throw new Failure(`--out-dir ${outDir} is inside the build's folder, which is only read; name a folder outside it`, 2)
}

/** Servers make an ETag of the size and the second, so a file's time must differ from that of the one it replaces. */
function outdate(target: string, staged: string): void {
  const next = Math.floor((statSync(target, { throwIfNoEntry: false })?.mtimeMs ?? 0) / 1000) + 1
  if (next > Date.now() / 1000) utimesSync(staged, next, next)
}

/**
 * Writes all files into a hidden folder first, so that a full disk leaves the site as it was, and then moves them.
 * Pages follow what they refer to. Only a precache list is later still: it would store an old page as the new one.
 */
export function writeSite(folder: string, names: readonly string[], rewriter: Rewriter, outDir: string): void {
  const files = names.map((name) => {
    const original = name.replace(TWIN, '')
    const content = rewriter.contentOf(original)
    const turn = isPage(original)
      ? 2
      : rewriter.precacheLists.has(original)
        ? 3
        : rewriter.nameOf(name) === name
          ? 1
          : 0
    return { name, content, turn, target: join(outDir, rewriter.nameOf(name)) }
  })
  files.sort((a, b) => a.turn - b.turn)

  const staging = attempt(`write to ${outDir}`, () => {
    mkdirSync(outDir, { recursive: true })
    // A fill that was killed has left its own.
    for (const entry of readdirSync(outDir))
      if (entry.startsWith(STAGING)) rmSync(join(outDir, entry), { recursive: true, force: true })
    return mkdtempSync(join(outDir, STAGING))
  })
  try {
    for (const parent of new Set(files.map(({ target }) => dirname(target))))
      attempt(`write to ${parent}`, () => mkdirSync(parent, { recursive: true }))
    for (const [index, { name, content, target }] of files.entries()) {
      const staged = join(staging, String(index))
      attempt(content ? `write ${target}` : `copy ${name} to ${target}`, () => {
        if (!content) return copyFileSync(join(folder, name), staged)
        writeFileSync(staged, TWIN.test(name) ? compress(name, content) : content)
        outdate(target, staged)
      })
    }
    for (const [index, { target }] of files.entries())
      attempt(`write ${target}`, () => renameSync(join(staging, String(index)), target))
  } finally {
    rmSync(staging, { recursive: true, force: true })
  }
}
