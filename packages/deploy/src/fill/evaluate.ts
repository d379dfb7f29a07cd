import { holdsSecret, literalOf, type Source, type Variable } from '@envbake/bake'
import {
  checkValue,
  doubtAbout,
  Evaluator,
  explainRejection,
  formSwitches,
  NATIVE,
  NOWHERE,
  type Piece,
  type Placeholder,
  type Problem,
  readToken,
} from '@envbake/core'
import type { Gap, Plan, Template } from '../gap.ts'

/** A deployed variable. Only a declared one has a literal. */
export interface Value {
  value?: string | undefined
  literal?: string | undefined
}

export type Values = ReadonlyMap<string, Value>

/** What the flags and the environment give. */
export interface Given {
  value(name: string): string | undefined
  /** Neither warns nor fails, since a broken secret that nothing refers to is no concern of the fill. */
  peek(name: string): { value: string; tookIn?: ReadonlyMap<string, string> } | undefined
}

export function problemAt(gap: Gap | undefined, code: string, message: string, variable?: string): Problem {
  const { line, column } = gap ?? NOWHERE
  return { code, message, variable, file: gap?.file, line, column }
}

/** The build has searched its output for the secrets, but could not search what a fill adds. */
export function findSecrets({ variables, secrets, gaps }: Plan, { peek }: Given): Problem[] {
  return variables.flatMap(({ name }) => {
    const { value = '', tookIn } = peek(name) ?? {}
    const secret = secrets.find((other) => tookIn?.has(other) || holdsSecret(value, peek(other)?.value ?? ''))
    const use = gaps.find(({ names }) => names.includes(name))
    if (!secret || !use) return []
    return problemAt(
      use,
      'secret',
      `${name} takes in ${secret}, which is declared secret, and the site is public`,
      name,
    )
  })
}

/** Checks what was given against the declarations. */
export function checkValues(plan: Plan, given: (name: string) => string | undefined, problems: Problem[]): Values {
  const entries = plan.variables.map(({ name, rule }): [string, Value] => {
    if (!rule) return [name, { value: given(name) }]
    const result = checkValue(rule, given(name))
    if (!('code' in result)) {
      const literal = typeof result.value === 'string' ? JSON.stringify(result.value) : (result.text ?? 'undefined')
      return [name, { value: result.text, literal }]
    }
    const use = plan.gaps.find(({ names }) => names.includes(name))
    problems.push(problemAt(use, result.code, explainRejection(name, rule, result), name))
    return [name, { literal: 'undefined' }]
  })
  return new Map(entries)
}

function parse({ text, forms }: Template): Placeholder {
  const grammar = {
    ...NATIVE,
    ...(forms && { forms: formSwitches(forms) }),
    positional: 'never',
    malformed: 'text',
  } as const
  return readToken(text, 0, grammar) as Placeholder
}

/** As much of a source as tells how code spells a value. */
function asSource(find: (name: string) => Value | undefined, names: string[]): Source {
  const declarations = new Map(names.filter((name) => find(name)?.literal).map((name) => [name, {}]))
  const get = (name: string): Variable | undefined => {
    const { value, literal } = find(name) ?? {}
    return value === undefined ? undefined : { value, guarded: false, ...(literal && { literal }) }
  }
  const undeclared: Source = { names, open: false, get }
  return { ...undeclared, declared: { declarations, closed: false, faults: [], undeclared } }
}

/** What a gap comes to. Gives nothing, and adds to `problems`, if it comes to nothing. */
export function evaluateGap(gap: Gap, values: Values, problems: Problem[], warnings: Problem[]): Piece[] | undefined {
  let template: Template = gap
  const find = (name: string): Value | undefined =>
    values.get(name) ?? template.known?.find((each) => each.name === name)
  const source = asSource(find, [...gap.names, ...(gap.known ?? []).map(({ name }) => name)])
  const unset: string[] = []
  const evaluator = new Evaluator(gap.text, (name) => find(name)?.value, {
    unset: gap.unset === 'empty' ? 'empty' : 'keep',
    positional: [],
    skips: ({ start }) => template.kept?.includes(start) === true,
    onUnset: ({ name }) => gap.unset !== 'empty' && (gap.unset === 'error' || values.has(name)) && unset.push(name),
    observe: (placeholder, value) => {
      if (template !== gap || placeholder.operation?.kind !== 'substring') return
      const doubt = doubtAbout(placeholder, value, { source: gap.text, unset: 'empty', hasPositional: false })
      if (doubt) warnings.push(problemAt(gap, doubt.code, doubt.message, doubt.variable))
    },
    isOptional: (name) => find(name)?.literal !== undefined,
    literalOf: (placeholder, text) => literalOf(placeholder, text, source),
  })
  let pieces: Piece[] | undefined
  for (template of [...(gap.earlier ?? []), gap]) {
    // An earlier one has a gap of its own, which reports for it.
    evaluator.findings.length = unset.length = 0
    evaluator.source = template.text
    pieces = evaluator.pieces(parse(template)) ?? [{ text: template.text }]
  }
  for (const { code, message, variable } of evaluator.findings) problems.push(problemAt(gap, code, message, variable))
  for (const name of unset) problems.push(problemAt(gap, 'unset', `${name} is not set, and has no default`, name))
  return evaluator.findings.length + unset.length > 0 ? undefined : pieces
}
