import { isAbsolute } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Baked } from '../bakery.ts'
import { readIfFile, withoutQuery } from '../files.ts'
import type { Session } from './session.ts'

/** The selected file whose own text this module is. */
export function sourceFileOf({ bakery }: Session, id: string, code: string): string | undefined {
  const file = withoutQuery(id)
  if (!isAbsolute(file) || !bakery.selects(file)) return undefined
  if (file === id && SCRIPT_LANGUAGES.has(languageOfFile(file))) return file
  // A plugin may have put other code under the file's name: a URL, a string, or one block of a component.
  const onDisk = readIfFile(file)?.toString()
  const withoutMark = (text: string): string => text.replace(/^\uFEFF/, '')
  return (onDisk === undefined ? file === id : withoutMark(onDisk) === withoutMark(code)) ? file : undefined
}

export function bakeModule(session: Session, file: string, code: string): Baked<string> {
  const baked = session.ledger.bake(file, code)
  if (baked.content !== undefined) session.remember(baked.content)
  return baked
}
