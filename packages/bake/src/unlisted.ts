import { type Finding, NOWHERE, type Problem, problemOf } from '@envbake/core'
import { type Source, suspicionOf } from '@envbake/variables'
import type { Candidate } from './candidates.ts'

// A project that has not listed its names may hold a placeholder that was meant, and does not count. It is asked once.

/** `edit` is for a name that the line to paste leaves out. */
type Unlisted<Base> = Base & { edit?: string }

const NAMES_PLACED = 100

/** The question about one mention. It stands by itself, since a tool may report each file apart. */
export function askAbout({ name, start, end }: Candidate, isEscaped: boolean, source: Source): Unlisted<Finding> {
  const about = { code: 'unlisted', variable: name, start, end }
  const edit = isEscaped
    ? `keeps its "$$" unless ${name} is listed; write one dollar less if the text should have one`
    : suspicionOf(name, source)
  const cure = edit ?? `is not listed; add variables: ['${name}'] if it is a placeholder`
  const message = `${name} ${cure}, and variables: [] leaves it as text`
  return edit === undefined ? { ...about, message } : { ...about, message, edit }
}

function placeOf({ file, line, column }: Problem): string {
  return `${file === undefined ? '' : `${file}:`}${line}:${column}`
}

function table(problems: Unlisted<Problem>[]): string[] {
  const shown = problems.slice(0, NAMES_PLACED)
  const width = Math.max(...shown.map(({ variable = '' }) => variable.length))
  const rows = shown.map((problem) =>
    [`  ${problem.variable?.padEnd(width)}`, placeOf(problem), problem.edit ?? []].flat().join('  '),
  )
  return problems.length > shown.length ? [...rows, `  and ${problems.length - shown.length} more`] : rows
}

/** Puts one problem, with all names and the lines to paste, in the place of those with the code `unlisted`. */
export function gatherUnlisted(problems: readonly Problem[]): Problem[] {
  const unlisted: Unlisted<Problem>[] = problems.filter(({ code }) => code === 'unlisted')
  const [first] = unlisted
  // One without a place has been gathered before.
  if (!first || unlisted.some(({ line }) => line === NOWHERE.line)) return [...problems]
  const firsts = new Map<string, Unlisted<Problem>>()
  for (const problem of unlisted) {
    const key = `${problem.variable} ${problem.edit}`
    if (!firsts.has(key)) firsts.set(key, problem)
  }
  const plain = [...firsts.values()].filter(({ edit }) => edit === undefined)
  const apart = [...firsts.values()].filter(({ edit }) => edit !== undefined)
  const names = plain.map(({ variable }) => `'${variable}'`).sort()
  const lines = [
    'These names follow a "$", and the project has not said whether they are placeholders:',
    ...table([...plain, ...apart]),
    "Add a line to envbake's options, or to envbake.config.*:",
    ...(plain.length > 0
      ? [`  variables: [${names.join(', ')}]   if they are placeholders (drop those that are not)`]
      : []),
    '  variables: []   if they are text',
  ]
  const gathered = problemOf('unlisted', lines.join('\n'), { variable: first.variable })
  return [gathered, ...problems.filter(({ code }) => code !== 'unlisted')]
}
