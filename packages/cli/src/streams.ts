import { createReadStream, fstatSync, statSync, writeSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { errorCode, FileError, fileFailure, UsageError, withFile } from './failure.ts'

export type Write = (bytes: Uint8Array) => void

export const STDIN_NAME = '<stdin>'

/** The chunks of a file, or of standard input. */
export async function* readChunks(path: string | undefined): AsyncGenerator<Buffer> {
  // Node would give an empty stream.
  if (path === undefined && fstatSync(0).isDirectory()) throw new FileError(`cannot read ${STDIN_NAME}: it is a folder`)
  try {
    yield* path === undefined ? process.stdin : createReadStream(path)
  } catch (error) {
    throw fileFailure(error, 'read', path ?? STDIN_NAME)
  }
}

export function readAll(path: string | undefined): Promise<Buffer> {
  return buffer(readChunks(path))
}

export function writerTo(descriptor: number, name: string): Write {
  return (bytes) => {
    for (let written = 0; written < bytes.length; ) {
      try {
        written += writeSync(descriptor, bytes, written)
      } catch (error) {
        if (errorCode(error) !== 'EAGAIN') throw fileFailure(error, 'write', name)
        // A descriptor that another program has made non-blocking says "try again" instead of waiting.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1)
      }
    }
  }
}

/** What all the names and descriptors of a regular file share. Windows's file numbers are too large for a `number`. */
export function identityOf(file: string | number): string | undefined {
  const options = { bigint: true } as const
  const stats =
    typeof file === 'number' ? fstatSync(file, options) : withFile('read', file, () => statSync(file, options))
  return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined
}

/** `envbake < a >> a` would read its own output until the disk is full. */
export function checkStdoutIsNot(input: string | number = 0): void {
  const output = identityOf(1)
  if (output !== undefined && output === identityOf(input))
    throw new UsageError('standard output is also an input; use --in-place to change a file')
}

export const writeStdout: Write = writerTo(1, 'standard output')

export function print(text: string): void {
  writeStdout(Buffer.from(text))
}
