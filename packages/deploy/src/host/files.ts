// The filler runs under Node and under njs, the engine in nginx's images. This folder hides how they differ.
import fs from 'node:fs'

export const BLOCK: number = 1 << 18
const block = Buffer.allocUnsafe(BLOCK)

/** Fills the shared block from a position, as far as the file goes. */
function readBlock(file: number, position: number): Buffer {
  let length = 0
  for (let count = 1; count > 0 && length < BLOCK; length += count)
    count = fs.readSync(file, block, length, BLOCK - length, position + length)
  return block.subarray(0, length)
}

/** A file in blocks, each of which holds only until the next is read. The last one is shorter than `BLOCK`. */
export function* readBlocks(path: string, overlap = 0): Generator<Buffer> {
  const file = fs.openSync(path, 'r')
  try {
    for (let position = 0, length = BLOCK; length === BLOCK; position += BLOCK - overlap) {
      const bytes = readBlock(file, position)
      length = bytes.length
      yield bytes
    }
  } finally {
    fs.closeSync(file)
  }
}

export const readFile = (path: string): Buffer => fs.readFileSync(path)
export const moveFile = (from: string, to: string): void => fs.renameSync(from, to)

export function statOf(path: string): fs.Stats | undefined {
  return fs.statSync(path, { throwIfNoEntry: false }) ?? undefined
}

/** The same for each path that leads to one folder. Nothing if there is none. */
export function identityOf(path: string): string | undefined {
  if (!fs.existsSync(path)) return undefined
  // Windows's numbers are too long for a double, and njs refuses `bigint: true`.
  const { dev, ino } = process.platform === 'win32' ? fs.statSync(path, { bigint: true }) : fs.statSync(path)
  // Some network drives do not number their files.
  return ino ? `${dev}:${ino}` : realPath(path)
}

/** Whether each entry of a folder is a folder itself. A link counts as what it points to, and a broken one is left out. */
export function readFolder(path: string, onLinkedFile?: (name: string) => void): Map<string, 'file' | 'folder'> {
  const entries = new Map<string, 'file' | 'folder'>()
  for (const entry of fs.readdirSync(path, { withFileTypes: true })) {
    const target = entry.isFile() || entry.isDirectory() ? entry : statOf(`${path}/${entry.name}`)
    if (target !== entry && target?.isFile()) onLinkedFile?.(entry.name)
    if (target?.isFile() || target?.isDirectory()) entries.set(entry.name, target.isFile() ? 'file' : 'folder')
  }
  return entries
}

/** With `/` between its steps, and no `.` or `..` that can be taken out. */
export function normalPath(path: string): string {
  const [root = '', rest = ''] = /^(\/*)(.*)$/s.exec(withSlashes(path))?.slice(1) ?? []
  const steps: string[] = []
  for (const step of rest.split('/')) {
    if (step === '..' && (steps.at(-1) ?? '..') !== '..') steps.pop()
    else if (step !== '.' && step !== '') steps.push(step)
  }
  return root + steps.join('/') || '.'
}

function withSlashes(path: string): string {
  return process.platform === 'win32' ? path.replaceAll('\\', '/') : path
}

/** Of a normal path. */
export function parentOf(path: string): string {
  return /^\/(?=[^/]*$)|^[a-z]:\/(?=[^/]*$)|^.*(?=\/)/is.exec(path)?.[0] ?? '.'
}

export function baseNameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1)
}

/** Of a normal path, which need not exist yet. */
export function realPath(path: string): string {
  if (fs.existsSync(path) || parentOf(path) === path) return withSlashes(fs.realpathSync(path))
  return `${realPath(parentOf(path))}/${baseNameOf(path)}`
}

/** Node's own `recursive` reports a read-only file system as a missing folder, and njs has none. */
export function makeFolder(path: string): void {
  if (statOf(path)?.isDirectory()) return
  if (parentOf(path) !== path) makeFolder(parentOf(path))
  fs.mkdirSync(path)
}

/** The file's time is that `second` or a later one. */
export function writeFile(path: string, bytes: Buffer, second = 0): void {
  const ahead = second * 1000 - Date.now()
  const canSetTime = 'utimesSync' in fs
  // njs can only wait. The clock of a file system lags by some milliseconds.
  if (!canSetTime && ahead > -20 && ahead <= 1000)
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ahead + 20)
  fs.writeFileSync(path, bytes)
  if (canSetTime && ahead > -20) fs.utimesSync(path, second, second)
}

export function copyFile(from: string, to: string): void {
  if (typeof fs.copyFileSync === 'function') fs.copyFileSync(from, to)
  else
    for (const bytes of readBlocks(from))
      fs.appendFileSync(to, bytes, { mode: (fs.statSync(from).mode & 0o777) | 0o200 })
}

export function removeFile(path: string): void {
  if (fs.existsSync(path)) fs.unlinkSync(path)
}
