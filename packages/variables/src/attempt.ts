/** For a look that must not fail the build, as at a folder that is closed to us or a file that has just gone. */
export function attempt<Result>(look: () => Result): Result | undefined {
  try {
    return look()
  } catch {
    return undefined
  }
}
