import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

/** A tool that reads a source from disk itself is pointed at such a copy, which has the baked text. */
export function writeCopy(path: string, content: Buffer): void {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, content)
}
