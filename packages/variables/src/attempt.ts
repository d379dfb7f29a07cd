/** For a look at the disk that must not fail the build: a folder may be closed to us, or a file just gone. */
export function attempt<Result>(look: () => Result): Result | undefined {
  try {
    return look()
  } catch {
    return undefined
  }
}
