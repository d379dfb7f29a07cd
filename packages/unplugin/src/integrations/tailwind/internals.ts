import { AsyncLocalStorage } from 'node:async_hooks'
import { createRequire } from 'node:module'
import type { Plugin } from 'vite'
import type { Need } from '../../pipeline/index.ts'

// Tailwind reads the sheets that it imports, and the sources that it scans for classes, from disk. So envbake wraps
// the hook that takes a sheet from Vite, and the scanner that the hook calls.

export const TRANSFORM: Need = {
  what: 'the hook that compiles a style sheet',
  otherwise: 'imported sheets are not baked, and a class with a placeholder gets no rule',
}

export const SCANNER: Need = {
  what: 'the scanner of classes',
  otherwise: 'a class with a placeholder gets no rule',
  cure: 'put the value into a theme variable',
}

export function generatorIn(plugins: readonly Plugin[]): Plugin | undefined {
  return plugins.find(({ name, transform }) => name.startsWith('@tailwindcss/vite:generate') && transform)
}

/**
 * Up to 4.0.7, this plugin collects classes from Vite's modules, and each sheet is compiled again in `renderStart`, by
 * its id. Later versions scan the disk, and keep what they have compiled for an id until the file's time changes.
 */
export function moduleScannerIn(plugins: readonly Plugin[]): Plugin | undefined {
  return plugins.find(({ name, transform }) => name === '@tailwindcss/vite:scan' && transform)
}

/** What Tailwind has found on disk. */
export interface Scan {
  classes: string[]
  files: string[]
  classesIn(content: string, extension: string): string[]
}

type Correction = (scan: Scan) => string[]

interface Scanner {
  readonly files: string[]
  scan(): string[]
  scanFiles(files: { content: string; extension: string }[]): string[]
}

const CORRECTION = Symbol.for('envbake.correction')
interface ScannerClass {
  new (options: object): Scanner
  prototype: Scanner
  /** One class serves all builds of a process, and each of them has its own values. */
  [CORRECTION]?: AsyncLocalStorage<Correction>
}

/** Runs a hook of Tailwind's, whose scans then give the corrected classes. */
export type WithCorrection = <Result>(correct: Correction, run: () => Result) => Result

/** Wraps the scanners that are loaded, wherever they are installed. Nothing if there is none of the known shape. */
export function wrapScanners(): WithCorrection | undefined {
  const stores = Object.entries(createRequire(import.meta.url).cache).flatMap(([path, module]) => {
    const type: ScannerClass | undefined = /@tailwindcss[\\/]oxide[\\/]index\.js$/.test(path) && module?.exports.Scanner
    return type && ['scan', 'scanFiles', 'files'].every((member) => member in type.prototype) ? wrapScanner(type) : []
  })
  if (stores.length === 0) return undefined
  return (correct, run) => stores.reduce((inner, store) => () => store.run(correct, inner), run)()
}

function wrapScanner(type: ScannerClass): AsyncLocalStorage<Correction> {
  if (type[CORRECTION]) return type[CORRECTION]
  const store = new AsyncLocalStorage<Correction>()
  type[CORRECTION] = store
  const { scan } = type.prototype
  const classesIn: Scan['classesIn'] = (content, extension) => new type({}).scanFiles([{ content, extension }])
  type.prototype.scan = function (this: Scanner) {
    const classes = scan.call(this)
    return store.getStore()?.({ classes, files: this.files, classesIn }) ?? classes
  }
  return store
}
