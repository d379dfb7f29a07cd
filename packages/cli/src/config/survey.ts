import { readdirSync, statSync } from 'node:fs'
import { bakeFile, readUnlessBinary } from '@envbake/bake'
import { toPosix } from '@envbake/config'
import { type Conditional, ExpandError, isUpperCase, plainPlaceholder } from '@envbake/core'
import { isPublicName, loadSource, objectionTo, peek, readEnvFile, type Source, STRAY_BYTE } from '@envbake/variables'
import { attempt } from '../failure.ts'
import { warn } from '../messages.ts'

/** One placeholder. */
export interface Occurrence {
  name: string
  /** `file:line`. */
  where: string
  isAngle: boolean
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

function readDefinitions(): Map<string, string> {
  const files = readdirSync('.').filter((name) => /^\.env(?:\.|$)/.test(name))
  const defined = new Map<string, string>()
  for (const file of files.sort().filter((name) => statSync(name, { throwIfNoEntry: false })?.isFile())) {
    try {
      for (const { name, text } of attempt('read', file, () => readEnvFile(file)))
        defined.set(name, defined.get(name) || text)
    } catch (error) {
      if (!(error instanceof ExpandError)) throw error
      error.problems.forEach(warn)
    }
  }
  return defined
}

/** The values that a build would have, so that the guard can judge them. A broken .env file has been warned of. */
function loadRealSource(): Source {
  try {
    return loadSource({ envDir: '.', mode: 'production' })
  } catch (error) {
    if (!(error instanceof ExpandError)) throw error
    return loadSource({})
  }
}

export function survey(files: readonly string[]): Survey {
  const defined = readDefinitions()
  const real = loadRealSource()
  const source: Source = {
    names: [],
    open: true,
    get(name) {
      if (!isUpperCase(name) && !defined.has(name)) return undefined
      const variable = peek(real, name)
      return variable?.value ? variable : { value: defined.get(name) || ANY_VALUE, guarded: !isPublicName(name) }
    },
  }
  const result: Survey = { occurrences: [], defined, inCode: new Set(), refused: new Set() }
  for (const filename of files) {
    const bytes = attempt('read', filename, () => readUnlessBinary(filename))
    const outcome = bytes && bakeFile(bytes, { filename, recipe: {}, source, selected: true, guard: true })
    for (const error of outcome?.errors ?? []) {
      if (/^(?:unreadable|malformed|unclosed)$/.test(error.code)) warn(error)
      if (error.code === 'secret' && error.variable) result.refused.add(error.variable)
    }
    // In the code of a Vue or Svelte component, `$NAME` is no placeholder until it is declared.
    const awaited = (outcome?.warnings ?? []).flatMap(({ code, variable, line }) =>
      code === 'needs-declaration' && variable
        ? { placeholder: plainPlaceholder('bare', variable, 0, 0), line, needsJson: true }
        : [],
    )
    for (const { placeholder } of awaited) {
      if (objectionTo(placeholder, source, { isListed: false })) result.refused.add(placeholder.name)
    }
    for (const { placeholder, line, needsJson } of [...(outcome?.uses() ?? []), ...awaited]) {
      const { name, form, operation, positional } = placeholder
      if (positional) continue
      if (needsJson) result.inCode.add(name)
      const conditional = operation && 'word' in operation ? operation : undefined
      const plain = conditional?.word.every((node) => typeof node === 'string') ? conditional.word.join('') : undefined
      const word = STRAY_BYTE.test(plain ?? '') ? undefined : plain
      const where = `${toPosix(filename)}:${line}`
      result.occurrences.push({ name, where, isAngle: form === 'angle', kind: conditional?.kind, word })
    }
  }
  return result
}
