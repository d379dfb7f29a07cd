import { describeProblem, ExpandError, type Problem, problemOf } from '@envbake/core'
import { findNearName } from '@envbake/variables'
import type { Call } from './arguments.ts'
import { UsageError } from './failure.ts'
import type { Setting } from './variables.ts'

// The cures that core and bake give speak of options. These speak of flags, once for all names.

export const MAX_ROWS = 200
const ARGUMENT_CURES = 'write -i before a file, -v before NAME=value, and --only before a list of names'

/** Other tools take a file, an assignment or names where we take `$1`. No argument is shown: it may be a secret. */
export function checkArgumentsAreUsed({ options, used }: Setting): void {
  if (hasIdleArguments(options, used))
    throw new UsageError(`an argument is the value of $1, $2, ..., which the input does not use; ${ARGUMENT_CURES}`)
}

function hasIdleArguments({ positional = [], dialect }: Setting['options'], used: Setting['used']): boolean {
  return positional.length > 0 && !dialect && ![...used].some((name) => /^[\d#]/.test(name))
}

/** The first problem of each name. */
function firstsWith(code: string, problems: readonly Problem[]): Map<string, Problem> {
  const firsts = new Map<string, Problem>()
  for (const problem of problems) {
    const { variable = '' } = problem
    if (problem.code === code && !firsts.has(variable)) firsts.set(variable, problem)
  }
  return firsts
}

function gather(firsts: Map<string, Problem>, describe: (name: string) => string, cures: string[]): Problem[] {
  const [first] = firsts.values()
  if (!first) return []
  const rows = [...firsts]
    .slice(0, MAX_ROWS)
    .map(([name, { excerpt, ...problem }]) => describeProblem({ ...problem, message: describe(name) }))
  if (firsts.size > MAX_ROWS) rows.push(`and ${firsts.size - MAX_ROWS} more`)
  const message = [...rows, ...cures].join('\n  ')
  return [problemOf(first.code, message, { variable: first.variable })]
}

/** Makes one problem of all unset names, and one of all unlisted ones. */
export function explain(problems: readonly Problem[], call: Call, { options, source, used }: Setting): ExpandError {
  const unset = firstsWith('unset', problems)
  // A config's own question is gathered already.
  const unlisted = firstsWith('unlisted', call.config === undefined ? problems : [])
  const own = [...used].filter((name) => !unset.has(name))
  const onlyFlag = (names: string[]): string => `--only ${names.join(',') || 'NAME,OTHER'}`
  const describeUnset = (name: string): string => {
    const isHidden = !call.usesEnvironment && Object.hasOwn(process.env, name)
    const near = findNearName(name, source.names)
    const hint = isHidden ? ' (the environment has it; add -e to read that too)' : near && ` (did you mean ${near}?)`
    // Core's message says so where the name is that of an indirection.
    return `${unset.get(name)?.message.split(';')[0]}${hint ?? ''}`
  }
  const [name] = unset.keys()
  const escaped = /^\d/.test(name ?? '') ? `$\${${name}}` : `$$${name}`
  const unsetCures = [
    `Set each, give it a default as in \${${name}:-value}, or add --unset empty.`,
    ...(options.only ? [] : [`If it is the file's own text, write ${escaped}, or name yours: ${onlyFlag(own)}`]),
    ...(hasIdleArguments(options, used) ? [`An argument is the value of $1; ${ARGUMENT_CURES}.`] : []),
  ]
  const unlistedCures = [
    `If these are placeholders, add ${onlyFlag([...new Set([...own, ...unlisted.keys()])])}`,
    `If they are text, name only the others: ${onlyFlag(own)}`,
  ]
  return new ExpandError([
    ...gather(unset, describeUnset, unsetCures),
    ...gather(unlisted, (each) => `${each} follows a "$", but is not listed by --only, -v or -f`, unlistedCures),
    ...problems.filter(({ code }) => code !== 'unset' && !(code === 'unlisted' && unlisted.size > 0)),
  ])
}
