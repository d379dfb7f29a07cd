import { isBelow } from '../files.ts'

// Builds that run at the same time do not know each other, and one may write below another's folder, as a server's does
// into `dist/server`. Each checks its own files, so that the result does not depend on which is done first.

/** By output folder, the paths that a build of this process last wrote there. */
const written = new Map<string, readonly string[]>()

/** For a bundler that names a build's files only at its end. Until then, the whole folder is that build's. */
export function noteStarted(folder: string): void {
  written.set(folder, [folder])
}

export function noteEnded(folder: string): void {
  if (written.get(folder)?.[0] === folder) written.delete(folder)
}

export function noteWritten(folder: string, files: readonly string[]): void {
  written.set(folder, files)
}

/** Only of builds with another folder: what lies right beside a browser's files is published with them. */
export function writtenByOthers(ownFolder: string, ownFiles: readonly string[]): string[] {
  const own = new Set(ownFiles)
  const holdsOwn = (folder: string): boolean => [ownFolder, ...ownFiles].some((path) => isBelow(folder, path))
  return [...written].flatMap(([folder, paths]) =>
    folder === ownFolder ? [] : paths.filter((path) => !(path === folder ? holdsOwn(path) : own.has(path))),
  )
}
