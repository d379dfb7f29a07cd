import { readdirSync, statSync } from 'node:fs'
import {
  bakeFile,
  codecOfFile,
  isPublicName,
  isUpperCase,
  loadSource,
  peek,
  readEnvFile,
  readUnlessBinary,
  type Source,
  STRAY_BYTE,
} from '@envbake/bake'
import { type Conditional, ExpandError, NATIVE, type Problem, readToken } from '@envbake/core'
import { attempt } from '../failure.ts'
import { warn } from '../messages.ts'

/** One placeholder. */
export interface Sighting {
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
  sightings: Sighting[]
  /** The texts in the .env files, as written. They only ever decide a type. */
  defined: Map<string, string>
  /** The names that stand outside a string somewhere, where their value is read as JSON. */
  inCode: Set<string>
  /** The names that the guard refuses somewhere. */
  refused: Set<string>
}

/** No JSON, so that each use in code shows itself by refusing it. */
const PROBE = 'a b'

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
  const sourceOf = (get: Source['get']): Source => ({
    names: [],
    open: true,
    get: (name) => (isUpperCase(name) || defined.has(name) ? get(name) : undefined),
  })
  const probing = sourceOf(() => ({ value: PROBE, guarded: false }))
  const guarding = sourceOf((name) => {
    const variable = peek(real, name)
    return variable?.value ? variable : { value: defined.get(name) || PROBE, guarded: !isPublicName(name) }
  })
  const result: Survey = { sightings: [], defined, inCode: new Set(), refused: new Set() }
  const note = (problems: Problem[] = [], names: Set<string>, fits: (problem: Problem) => boolean): void => {
    for (const problem of problems) if (problem.variable && fits(problem)) names.add(problem.variable)
  }

  for (const filename of files) {
    const bytes = attempt('read', filename, () => readUnlessBinary(filename))
    const outcome = bytes && bakeFile(bytes, { filename, recipe: {}, source: probing })
    if (!outcome) continue
    outcome.errors.filter(({ code }) => /^(?:unreadable|malformed|unclosed)$/.test(code)).forEach(warn)
    note(outcome.errors, result.inCode, ({ message }) => message.includes('must be JSON'))
    note(
      bakeFile(bytes, { filename, recipe: {}, source: guarding })?.errors,
      result.refused,
      ({ code }) => code === 'secret',
    )
    const text = codecOfFile(bytes).decode(bytes)
    for (const { name, start, line } of outcome.references()) {
      const token = readToken(text, start, NATIVE)
      if (token.type !== 'placeholder' || token.positional) continue
      const conditional = token.operation && 'word' in token.operation ? token.operation : undefined
      const plain = conditional?.word.every((node) => typeof node === 'string') ? conditional.word.join('') : undefined
      const word = STRAY_BYTE.test(plain ?? '') ? undefined : plain
      const where = `${filename.replaceAll('\\', '/')}:${line}`
      result.sightings.push({ name, where, isAngle: token.form === 'angle', kind: conditional?.kind, word })
    }
  }
  return result
}
