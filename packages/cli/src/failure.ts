import { getSystemErrorMap } from 'node:util'

/** The call itself is wrong. Exit code 2. */
export class UsageError extends Error {}

/** A file cannot be read or written. Exit code 1. */
export class FileError extends Error {}

/** Whoever read our output has gone, which ends the run quietly. */
export class ClosedPipe extends Error {}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code
}

/** Turns a system error into "cannot read a.txt: no such file or directory". Other errors pass. */
export function fileFailure(error: unknown, verb: 'read' | 'write', path: string): unknown {
  const errno = (error as NodeJS.ErrnoException | undefined)?.errno
  if (errno === undefined) return error
  if (errorCode(error) === 'EPIPE') return new ClosedPipe()
  return new FileError(`cannot ${verb} ${path}: ${getSystemErrorMap().get(errno)?.[1] ?? errorCode(error)}`)
}

export function withFile<Result>(verb: 'read' | 'write', path: string, action: () => Result): Result {
  try {
    return action()
  } catch (error) {
    throw fileFailure(error, verb, path)
  }
}
