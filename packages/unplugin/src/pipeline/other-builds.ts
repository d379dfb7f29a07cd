// Builds that run at the same time do not know each other, and one may write below another's folder, as a server's does
// into `dist/server`. Each checks its own files, so that the result does not depend on which is done first.

/** By output folder, the paths that a build of this process last wrote there. */
const written = new Map<string, readonly string[]>()

export function noteWritten(folder: string, files: readonly string[]): void {
  written.set(folder, files)
}

/** Only of builds with another folder: what lies right beside a browser's files is published with them. */
export function writtenByOthers(ownFolder: string, ownFiles: readonly string[]): string[] {
  const own = new Set(ownFiles)
  return [...written].flatMap(([folder, files]) => (folder === ownFolder ? [] : files.filter((file) => !own.has(file))))
}
