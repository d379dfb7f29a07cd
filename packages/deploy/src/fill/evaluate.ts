import type { Grammar, Piece, Placeholder, Problem } from '@envbake/core'
import { doubtAbout, Evaluator, formSwitches, NATIVE, problemOf, readToken } from '@envbake/core'
import { literalOf } from '@envbake/variables'
import type { Description, Template } from '../description.ts'

/** A deployed variable. Only a declared one has a literal. */
export interface Value {
  value?: string | undefined
  literal?: string | undefined
  /** The text before its type gave it a plain spelling. */
  written?: string | undefined
  /** Of a missing one: what the message about it adds. */
  hint?: string | undefined
}

export type Values = ReadonlyMap<string, Value>

export function problemAt(at: Description | undefined, code: string, message: string, variable?: string): Problem {
  return problemOf(code, message, { ...at, variable })
}

const GRAMMAR: Grammar = { ...NATIVE, positional: 'never', malformed: 'text', spacedOperators: true }

function parse({ text, forms }: Template): Placeholder {
  return readToken(text, 0, forms ? { ...GRAMMAR, forms: formSwitches(forms) } : GRAMMAR) as Placeholder
}

function unsetAt(description: Description, name: string, values: Values): Problem {
  return problemAt(description, 'unset', `${name} is not set, and has no default${values.get(name)?.hint ?? ''}`, name)
}

/** A bundler gives code each variable as a string, or `undefined`. */
function evaluateAsText(description: Description, values: Values, problems: Problem[]): Piece[] | undefined {
  const [variable = ''] = description.names
  const { value, literal, written: text = value } = values.get(variable) ?? {}
  if (text !== undefined) return [{ text, variable, literal: JSON.stringify(text) }]
  if (literal !== undefined || description.unset === 'empty') return [{ text: '', variable, literal: 'undefined' }]
  problems.push(unsetAt(description, variable, values))
  return undefined
}

/** What a description comes to. Gives nothing, and adds to `problems`, if it comes to nothing. */
export function evaluate(description: Description, values: Values, problems: Problem[]): Piece[] | undefined {
  if (description.asText) return evaluateAsText(description, values, problems)
  let template: Template = description
  const find = (name: string): Value | undefined =>
    values.get(name) ?? template.known?.find((each) => each.name === name)
  const unset: string[] = []
  const evaluator = new Evaluator(description.text, (name) => find(name)?.value, {
    unset: description.unset === 'empty' ? 'empty' : 'keep',
    positional: [],
    skips: ({ start }) => template.kept?.includes(start) === true,
    onUnset: ({ name }) =>
      description.unset !== 'empty' && (description.unset !== 'keep' || values.has(name)) && unset.push(name),
    observe: (placeholder, value) => {
      if (template !== description || placeholder.operation?.kind !== 'substring') return
      const doubt = doubtAbout(placeholder, value, { source: description.text, unset: 'empty' })
      if (doubt) problems.push(problemAt(description, doubt.code, doubt.message, doubt.variable))
    },
    isOptional: (name) => find(name)?.literal !== undefined,
    literalOf: (placeholder, text) => literalOf(placeholder, text, find(placeholder.name)),
  })
  let pieces: Piece[] | undefined
  for (template of [...(description.earlier ?? []), description]) {
    // An earlier one has a description of its own, which reports for it.
    evaluator.findings.length = unset.length = 0
    evaluator.source = template.text
    pieces = evaluator.pieces(parse(template)) ?? [{ text: template.text }]
  }
  for (const { code, message, variable } of evaluator.findings)
    problems.push(problemAt(description, code, message, variable))
  for (const name of unset) problems.push(unsetAt(description, name, values))
  return evaluator.findings.length + unset.length > 0 ? undefined : pieces
}
