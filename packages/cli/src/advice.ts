import { bakeFile, impliedLanguage, type Job } from '@envbake/bake'
import type { Problem, Reference } from '@envbake/core'
import { isUpperCase } from '@envbake/core'
import { codecOfFile, peek } from '@envbake/variables'

// Warnings about the line between expanding and baking, which only the command draws. Each is found by a trial bake.

/** Without the colon, `${my-var}`, `${a+b}` and `${a?b:c}` are likelier another tool's. */
const SHELL_OPERATOR = /\$\{([a-zA-Z_]\w*)(?::[-=?+]|=(?!=)|\?(?![.?])[^:{}\n]*\})/g

function problemAt(
  { name, line, column }: Reference,
  file: string | undefined,
  code: string,
  message: string,
): Problem {
  return { code, message, variable: name, file, line, column }
}

/** Flux and Compose fill `${ns:=dev}`. Baking passes over a name that is neither set nor UPPER_CASE. */
export function findUnclaimed(content: Buffer, job: Job, baked: string[]): Problem[] {
  if (job.recipe.only || job.source.declared || !content.includes('$')) return []
  const text = codecOfFile(content).decode(content)
  const written = new Map([...text.matchAll(SHELL_OPERATOR)].map(({ 1: name = '', index }) => [index, name]))
  const only = [...new Set(written.values())].filter(
    (name) => !isUpperCase(name) && !baked.includes(name) && !peek(job.source, name),
  )
  if (only.length === 0) return []
  // The trial knows the places in which these would count: not in comments, in a shell script or after `$$`.
  const uses = bakeFile(text, { ...job, recipe: { ...job.recipe, only } })?.references() ?? []
  const reported = new Set<string>()
  return uses.flatMap((use) => {
    if (!written.has(use.start) || reported.has(use.name)) return []
    reported.add(use.name)
    const cure = `to make it count, write $<${use.name}…> or list the names with --only`
    const message = `${use.name} is neither set nor UPPER_CASE, so its placeholder stays; ${cure}`
    return problemAt(use, job.filename, 'unclaimed', message)
  })
}

/** A named template is expanded, which escapes nothing. Finds the first value that baking would have escaped. */
export function findUnescaped(content: Buffer, job: Job, output: string | undefined): Problem | undefined {
  const text = codecOfFile(content).decode(content)
  // An input is a template for its output, whose name may tell more.
  const filename = [job.filename ?? '', `${output ?? ''}.template`].find((name) => impliedLanguage(name, text))
  if (filename === undefined) return undefined
  const trial = (only: readonly string[] | undefined, escapes: boolean): ReturnType<typeof bakeFile> =>
    bakeFile(text, { ...job, filename, recipe: { ...job.recipe, only, escape: escapes } })
  const differs = (only: readonly string[] | undefined): boolean =>
    trial(only, true)?.content !== trial(only, false)?.content
  if (!differs(job.recipe.only)) return undefined
  const uses = trial(job.recipe.only, true)?.references() ?? []
  const names = [...new Set(uses.map(({ name }) => name))]
  // Halving keeps the number of trials small.
  let suspects = names
  while (suspects.length > 1) {
    const half = suspects.slice(0, suspects.length >> 1)
    suspects = differs(half) ? half : suspects.slice(half.length)
  }
  const use = uses.find(({ name }) => name === suspects[0])
  const language = impliedLanguage(filename, text)
  const cure = `add --lang ${language}, or --lang none if that is meant`
  return (
    use &&
    problemAt(
      use,
      job.filename,
      'unescaped',
      `${use.name} needs escaping here, but this file is expanded as plain text; ${cure}`,
    )
  )
}
