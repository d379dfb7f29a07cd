import { type Finding, type Placeholder, ValueTypeError } from '@envbake/core'
import { escapedSpelling } from './guard.ts'
import { findNearName } from './near-name.ts'
import { peek, type Source, type Variable } from './variable.ts'

/** Why a placeholder breaks the project's declarations, if it does. */
export function breachOf(placeholder: Placeholder, source: Source): Finding | undefined {
  const { name, start, end, positional } = placeholder
  if (!source.declared || positional) return undefined
  const { declarations, closed } = source.declared
  const breach = (code: string, reason: string, hint = ''): Finding => {
    const message = `${name} ${reason}, or write ${escapedSpelling(placeholder)} to keep the text${hint}`
    return { code, message, variable: name, start, end }
  }
  if (!declarations.has(name)) {
    const near = closed && findNearName(name, source.names)
    const hint = near ? ` (did you mean ${near}?)` : ''
    return closed ? breach('undeclared', 'is not declared; add it to "variables"', hint) : undefined
  }
  if (declarations.get(name)?.secret)
    return breach('secret', 'is declared secret, so it is never baked; read it at run time')
  const secret = secretIn(peek(source, name), source)
  return secret ? breach('secret', `takes in ${secret}, which is declared secret; read it at run time`) : undefined
}

function secretIn(variable: Variable | undefined, { declared }: Source): string | undefined {
  return [...(variable?.tookIn?.keys() ?? [])].find((name) => declared?.declarations.get(name)?.secret)
}

/** For the moment at which a value is read: an indirection or a plain expansion gets there without `breachOf`. */
export function refuseSecretIn(variable: Variable | undefined, source: Source): void {
  const secret = secretIn(variable, source)
  if (secret) throw new ValueTypeError(`it leads to ${secret}, which is declared secret; read it at run time`)
}

/** What stands in code for a placeholder that came to `text`: JSON, or `undefined`. Only a declared variable has a literal. */
export function literalOf(placeholder: Placeholder, text: string, variable?: Partial<Variable>): string | undefined {
  const { filter, indirect, operation } = placeholder
  const { value = '', literal } = variable ?? {}
  if (filter || indirect || operation?.kind === 'length' || !literal) return undefined
  if (text === value) return literal
  return literal.startsWith('"') ? JSON.stringify(text) : undefined
}

/** A declared variable has the literal `undefined` while it is missing. */
export function withLiteral(source: Source, name: string): Partial<Variable> | undefined {
  return source.declared?.declarations.has(name) ? (peek(source, name) ?? { literal: 'undefined' }) : undefined
}
