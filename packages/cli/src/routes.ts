import { bakeFile, impliedLanguage, type Job, LANGUAGES, type LanguageName, languageOfExtension } from '@envbake/bake'
import { compile, ExpandError, isUpperCase, type Problem, problemOf } from '@envbake/core'
import { attempt, peek, type Source } from '@envbake/variables'
import { UsageError } from './failure.ts'

// How an input is given decides whether it is expanded or baked. Each check here tries the other way, and refuses a
// text whose result would depend on that.

/** Without the colon, `${my-var}`, `${a+b}` and `${a?b:c}` are likelier another tool's. */
const SHELL_OPERATOR = /\$\{([a-zA-Z_]\w*)(?::[-=?+]|=(?!=)|\?(?![.?])[^:{}\n]*\})/g

function refusal({ filename }: Job, { line, column }: Pick<Problem, 'line' | 'column'>, message: string): ExpandError {
  return new ExpandError([problemOf('ambiguous', message, { file: filename, line, column })])
}

/** The way that `--lang` asks for. `none` is to expand. */
export function languageOfFlag(lang: string | undefined): LanguageName | 'none' | undefined {
  const language = lang === 'none' ? lang : languageOfExtension(lang ?? '')
  if (language || lang === undefined) return language
  throw new UsageError(`--lang must be one of ${Object.keys(LANGUAGES).join(', ')}, none`)
}

/** For a baked file. Flux and Compose fill `${ns:=dev}`, and so does a pipe, but baking passes over its name. */
export function checkLowerCaseOperators(text: string, job: Job, baked: ReadonlySet<string>): void {
  if (job.recipe.only || job.source.hasList) return
  const written = new Map([...text.matchAll(SHELL_OPERATOR)].map(({ 1: name = '', index }) => [index, name]))
  const only = [...new Set(written.values())].filter((name) => !isUpperCase(name) && !baked.has(name))
  if (only.length === 0) return
  // The trial knows the places in which these would count: not in comments, in a shell script or after `$$`.
  const uses = bakeFile(text, { ...job, recipe: { ...job.recipe, only } })?.references() ?? []
  const use = uses.find(({ start }) => written.has(start))
  if (!use) return
  const cure = `name the placeholders with --only, with ${use.name} if it is one, or write $<${use.name}…>`
  throw refusal(job, use, `${use.name} is not UPPER_CASE, so it may be a placeholder or the file's own text; ${cure}`)
}

/** For a file in a folder that would be expanded if it were named. Baking leaves more dollars alone. */
export function checkAgainstExpanding(text: string, job: Job): void {
  // With each value on one line, a line of the results has the number that it has in the file.
  const get: Source['get'] = (name) => {
    const variable = peek(job.source, name)
    return variable && { ...variable, value: variable.value.replaceAll('\n', ' ') }
  }
  const recipe = { ...job.recipe, unset: job.recipe.unset === 'empty' ? 'empty' : 'keep' } as const
  const expanded = attempt(() => compile(text, recipe).render((name) => get(name)?.value))
  const trial = bakeFile(text, { ...job, source: { ...job.source, get }, recipe: { ...recipe, escape: false } })
  const baked = trial?.content ?? text
  if (expanded === undefined || expanded === baked) return
  const lines = expanded.split('\n')
  const line = baked.split('\n').findIndex((each, index) => each !== lines[index]) + 1
  const cure = `to keep it, narrow what counts with ${job.recipe.only ? '--forms' : '--only'}; to expand it, add --lang none`
  throw refusal(job, { line, column: 1 }, `this line has a "$" that a pipe would expand, and a folder keeps; ${cure}`)
}

/** The name that tells a template's language: its own, or that of its output. */
export function nameWithLanguage(file: string, output: string | undefined, start: string): string | undefined {
  return [file, `${output ?? ''}.template`].find((name) => impliedLanguage(name, start))
}

/** For a template that is expanded, which escapes nothing. In a folder it would be baked. */
export function checkEscaping(text: string, job: Job, filename: string): void {
  const source = { ...job.source, isListed: () => true }
  const trial = (only: readonly string[] | undefined, escapes: boolean): ReturnType<typeof bakeFile> =>
    bakeFile(text, { ...job, filename, source, recipe: { ...job.recipe, only, escape: escapes } })
  const differs = (only: readonly string[] | undefined): boolean =>
    trial(only, true)?.content !== trial(only, false)?.content
  if (!differs(job.recipe.only)) return
  const uses = trial(job.recipe.only, true)?.references() ?? []
  // Halving keeps the number of trials small.
  let suspects = [...new Set(uses.map(({ name }) => name))]
  while (suspects.length > 1) {
    const half = suspects.slice(0, suspects.length >> 1)
    suspects = differs(half) ? half : suspects.slice(half.length)
  }
  const use = uses.find(({ name }) => name === suspects[0])
  const cure = `add --lang ${impliedLanguage(filename, text)}, or --lang none if that is meant`
  if (use) throw refusal(job, use, `${use.name} needs escaping here, but this is expanded as plain text; ${cure}`)
}
