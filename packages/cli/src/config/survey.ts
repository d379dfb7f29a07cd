import { readdirSync } from 'node:fs'
import { bakeFile, readUnlessBinary } from '@envbake/bake'
import { toPosix } from '@envbake/config'
import type { Conditional } from '@envbake/core'
import { attempt, loadSource, objectionTo, peek, readEnvFile, type Source, STRAY_BYTE } from '@envbake/variables'
import { withFile } from '../failure.ts'

/** One placeholder. */
export interface Occurrence {
  name: string
  /** `file:line`. */
  where: string
  /** It counts without a declaration: by its form, or since its name is listed. */
  isMeant: boolean
  kind: Conditional['kind'] | undefined
  /** The default or the message, if it has no placeholder of its own. */
  word: string | undefined
}

/** What the project's files say about its variables. */
export interface Survey {
  occurrences: Occurrence[]
  /** The texts in the .env files, as written. They only ever decide a type. */
  defined: Map<string, string>
  /** The names that stand outside a string somewhere, where their value is read as JSON. */
  inCode: Set<string>
  /** The names that the guard refuses somewhere. */
  refused: Set<string>
}

/** For a name without a value, since the guard lets an empty one pass. */
const ANY_VALUE = 'a b'

/** An example file may hold anything. Those that a build reads are checked when the source is loaded. */
function readDefinitions(): Map<string, string> {
  const files = readdirSync('.').filter((name) => /^\.env(?:\.|$)/.test(name))
  const defined = new Map<string, string>()
  for (const { name, text } of files.sort().flatMap((file) => attempt(() => readEnvFile(file)) ?? []))
    defined.set(name, defined.get(name) || text)
  return defined
}

/** `listed` is the project's plain list of names, if it has one. */
export function survey(files: readonly string[], listed: readonly string[]): Survey {
  const defined = readDefinitions()
  // The values that a build would have, so that the guard can judge them.
  const real = loadSource({ variables: listed, envDir: '.', mode: 'production' })
  const guarded: Source = {
    ...real,
    get(name) {
      const variable = peek(real, name)
      return variable?.value ? variable : { value: defined.get(name) || ANY_VALUE }
    },
  }
  const source: Source = { ...guarded, isListed: (name) => defined.has(name) || real.isListed?.(name) === true }
  const result: Survey = { occurrences: [], defined, inCode: new Set(), refused: new Set() }
  for (const filename of files) {
    const bytes = withFile('read', filename, () => readUnlessBinary(filename))
    if (!bytes) continue
    const job = { filename, recipe: {}, source, selected: true }
    let outcome = bakeFile(bytes, job)
    // A file with broken syntax still tells its names.
    if (outcome?.errors.some(({ code }) => code === 'unreadable'))
      outcome = bakeFile(bytes, { ...job, language: 'text' })
    for (const { placeholder, line, needsJson } of outcome?.uses() ?? []) {
      const { name, form, operation, positional } = placeholder
      if (positional) continue
      const isListed = real.isListed?.(name) === true
      if (objectionTo(placeholder, guarded, { isListed })) result.refused.add(name)
      if (needsJson) result.inCode.add(name)
      const conditional = operation && 'word' in operation ? operation : undefined
      const plain = conditional?.word.every((node) => typeof node === 'string') ? conditional.word.join('') : undefined
      const word = STRAY_BYTE.test(plain ?? '') ? undefined : plain
      const where = `${toPosix(filename)}:${line}`
      result.occurrences.push({ name, where, isMeant: isListed || form === 'angle', kind: conditional?.kind, word })
    }
  }
  return result
}
