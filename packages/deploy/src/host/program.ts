import fs from 'node:fs'
import { parentOf, realPath } from './files.ts'

/** The folder that the filler lies in. njs, and Node before 20.11, tell it only by the command line. */
export function ownFolder(): string {
  return import.meta.dirname ?? parentOf(realPath(process.argv[1] ?? '.'))
}

const IS_NJS = 'njs' in globalThis

export function printError(text: string): void {
  if (IS_NJS) fs.writeSync(2, `${text}\n`)
  else console.error(text)
}

export function exitWith(status: number, lastLine: string): void {
  if (IS_NJS) {
    // Only a throw sets njs's status, always to 1. From a timer it is printed as it is, and not as a rejected promise.
    setTimeout(() => {
      throw lastLine
    }, 0)
  } else {
    printError(lastLine)
    process.exitCode = status
  }
}
