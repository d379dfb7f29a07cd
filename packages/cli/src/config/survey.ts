import { readdirSync } from 'node:fs'
import { bakeFile, readUnlessBinary } from '@envbake/bake'
import { toPosix } from '@envbake/config'
import { type Conditional, nestedPlaceholders, type Placeholder } from '@envbake/core'
import { attempt, loadSource, objectionTo, peek, readEnvFile, type Source } from '@envbake/variables'
import { withFile } from '../failure.ts'

/** What the project's files say about one variable. */
export interface Usage {
  /** The operator of each of its placeholders, if that has a word. */
  conditionals: (Conditional | undefined)[]
  /** The first place, as `file:line`. */
  where: string
  /** Its text in a .env file, as written. That only ever decides a type. */
  defined: string | undefined
  /** It counts without a declaration: by its form, or since its name is listed. */
  isMeant?: boolean
  /** It stands outside a string somewhere, where its value is read as JSON. */
  isInCode?: boolean
  /** The guard refuses it somewhere. */
  isRefused?: boolean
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
export function survey(files: readonly string[], listed: readonly string[]): Map<string, Usage> {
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
  const usages = new Map<string, Usage>()
  for (const filename of files) {
    const bytes = withFile('read', filename, () => readUnlessBinary(filename))
    if (!bytes) continue
    const job = { filename, recipe: {}, source, selected: true }
    let outcome = bakeFile(bytes, job)
    // A file with broken syntax still tells its names.
    if (outcome?.errors.some(({ code }) => code === 'unreadable'))
      outcome = bakeFile(bytes, { ...job, language: 'text' })
    // Those that count, also inside others.
    const lines = new Map(outcome?.references().map(({ start, line }) => [start, line]))
    const note = (placeholder: Placeholder, takesJson: boolean): void => {
      const { name, form, filter, operation, positional, start } = placeholder
      if (!lines.has(start) || positional) return
      const where = `${toPosix(filename)}:${lines.get(start)}`
      const usage: Usage = usages.get(name) ?? { conditionals: [], where, defined: defined.get(name) }
      const conditional = operation && 'word' in operation ? operation : undefined
      const isListed = real.isListed?.(name) === true
      const needsJson = takesJson && filter !== 'raw' && filter !== 'json'
      usage.conditionals.push(conditional)
      usage.isMeant ||= isListed || form === 'angle'
      usage.isInCode ||= needsJson && operation?.kind !== 'alternative' && operation?.kind !== 'length'
      usage.isRefused ||= objectionTo(placeholder, guarded, { isListed }) !== undefined
      usages.set(name, usage)
      const showsWord = conditional !== undefined && conditional.kind !== 'required'
      for (const nested of nestedPlaceholders(placeholder)) note(nested, needsJson && showsWord)
    }
    for (const { token, place } of outcome?.evaluated ?? [])
      if (token.type === 'placeholder') note(token, place?.takesJson === true)
  }
  return usages
}
