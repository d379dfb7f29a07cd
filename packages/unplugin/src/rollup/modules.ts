import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Baked, Stamp } from '../bakery.ts'
import { readIfFile, withoutQuery } from '../files.ts'
import type { Session } from './session.ts'

/** The selected file whose own text this module is. */
export function sourceFileOf({ bakery }: Session, id: string, code: string): string | undefined {
  const file = withoutQuery(id)
  if (!bakery.selects(file)) return undefined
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

/** Reports the modules that the `used` filter passed over, because another plugin set a name after it was made. */
export function reportLateNames({ bakery, ledger, moduleIds }: Session, used: RegExp, current: RegExp): void {
  if (used.source === current.source) return
  ledger.reportUnreached(
    moduleIds.filter((id) => !used.test(bakery.read(id)?.toString() ?? '')),
    'it was set after the bundler had asked which files to pass',
    'set it earlier, or give it an UPPER_CASE name',
  )
}

/** Rollup keeps a module's `meta` in its cache. */
type CacheMeta = { envbake?: Stamp | 'again' }

export function cacheMeta(file: string, baked: Baked<string>): CacheMeta {
  // Only baking again says the problems again, and checks a file other than a script off as reached.
  const needsVisit = baked.outcomes.length > 0 && !SCRIPT_LANGUAGES.has(languageOfFile(file))
  return {
    envbake: needsVisit || baked.errors.length + baked.warnings.length > 0 ? 'again' : baked.stamp(),
  }
}

export function isOutdated({ bakery }: Session, { envbake: stamp }: CacheMeta): boolean {
  // An instance that acts for none has no variables to compare with.
  return stamp !== undefined && bakery.isActive && (stamp === 'again' || !bakery.isFresh(stamp))
}
