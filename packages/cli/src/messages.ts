import { debug, isDebugging, type Source } from '@envbake/variables'

const COLOURS = { error: 31, warning: 33 }

export function say(level: keyof typeof COLOURS, message: string): void {
  const coloured = process.stderr.isTTY && !process.env.NO_COLOR
  process.stderr.write(`${coloured ? `\x1B[${COLOURS[level]}m${level}\x1B[0m` : level}: ${message}\n`)
}

export function debugOrigin(name: string, source: Pick<Source, 'originOf'>): void {
  const origin = isDebugging() && source.originOf?.(name)
  if (origin) debug(`${name} comes from ${origin.label}`)
}
