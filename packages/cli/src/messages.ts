import { describeProblem, type Problem } from '@envbake/core'
import { debug, type Source } from '@envbake/variables'

const COLOURS = { error: 31, warning: 33 }

export function say(level: keyof typeof COLOURS, message: string): void {
  const coloured = process.stderr.isTTY && !process.env.NO_COLOR
  process.stderr.write(`${coloured ? `\x1B[${COLOURS[level]}m${level}\x1B[0m` : level}: ${message}\n`)
}

export function warn(problem: Problem): void {
  say('warning', describeProblem(problem))
}

const explained = new Set<string>()

/** Under `DEBUG=envbake`, says once where a name's value comes from. */
export function debugOrigin(name: string, source: Pick<Source, 'originOf'>): void {
  const origin = explained.has(name) ? undefined : source.originOf?.(name)
  explained.add(name)
  if (origin) debug(`${name} comes from ${origin.label}`)
}
