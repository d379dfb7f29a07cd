import { ExpandError } from '../src/entries/index.ts'

/** The ExpandError that `run` throws. */
export function failure(run: () => unknown): ExpandError {
  try {
    run()
  } catch (error) {
    if (error instanceof ExpandError) return error
    throw error
  }
  throw new Error('expected an ExpandError, but nothing was thrown')
}

/** The result, or the code of the first problem in angle brackets. */
export function outcome(run: () => string): string {
  try {
    return run()
  } catch (error) {
    if (error instanceof ExpandError) return `<${error.code}>`
    throw error
  }
}
