// From what was given to the value of each variable, and where that came from.
import { checkValue, explainRejection, joinPieces, nameMatcher, type Problem } from '@envbake/core'
import { credentialIn, holdsSecret } from '@envbake/variables'
import type { DeployVariable, Plan } from '../description.ts'
import { evaluate, problemAt, type Value, type Values } from './evaluate.ts'
import type { Given } from './given.ts'

/** What a fill gives a variable. `source` is one of `Given`'s, `default` or `unset`. */
export interface Outcome {
  value: string | null
  source: string
}

const isStart = ({ name }: DeployVariable): boolean => name.endsWith('*')

/** The plan's variables. In the place of a start such as `VITE_*` are all names that were given with it. */
export function namedVariables({ variables }: Plan, given: Given): DeployVariable[] {
  const named = variables.filter((each) => !isStart(each))
  const hasStart = nameMatcher(variables.filter(isStart).map(({ name }) => name))
  const added = [...new Set(given.names)].filter((name) => hasStart(name) && !named.some((each) => each.name === name))
  return [...named, ...added.sort().map((name) => ({ name }))]
}

/** Checks what was given. With `mayBeUnset`, each missing variable is as one that is declared optional. */
export function checkValues(plan: Plan, given: Given, mayBeUnset: boolean, problems: Problem[]): Values {
  const variables = namedVariables(plan, given)
  const values = new Map<string, Value>()
  const hintFor = (name: string): string => {
    const near = given.findNear(name, (other) => variables.some((each) => each.name === other))
    return `${near ? ` (${near.file} has ${near.name})` : ''}; give it a value, or pass --unset empty`
  }
  for (const variable of variables) {
    const { name, rule } = variable
    const complain = (code: string, message: string): void => {
      const use = plan.descriptions.find(({ names }) => names.includes(name))
      problems.push(problemAt(use, code, message, name))
    }
    const text = given.value(name)
    const secret = findSecret(variable, plan, given)
    if (secret) complain('secret', `${name} ${secret}`)
    if (!rule) {
      const missing = (): Value => (mayBeUnset ? { literal: 'undefined' } : { hint: hintFor(name) })
      values.set(name, text === undefined ? missing() : { value: text })
      continue
    }
    const isInherited = given.sourceOf(name) === 'environment'
    const result = checkValue(mayBeUnset ? { ...rule, optional: true } : rule, text, isInherited)
    if ('code' in result) {
      complain(result.code, explainRejection(name, rule, result) + (result.code === 'required' ? hintFor(name) : ''))
      values.set(name, { literal: 'undefined' })
      continue
    }
    const literal = typeof result.value === 'string' ? JSON.stringify(result.value) : (result.text ?? 'undefined')
    values.set(name, { value: result.text, literal, written: text || rule.default })
  }
  for (const { name: start } of plan.variables.filter(isStart)) {
    const members = variables.filter(({ name }) => name.startsWith(start.slice(0, -1)))
    const texts = members.map(({ name }) => [name, values.get(name)?.written ?? values.get(name)?.value])
    values.set(start, { value: JSON.stringify(Object.fromEntries(texts)) })
  }
  return values
}

/** The build has searched its output for the secrets, but could not search what a fill adds. */
function findSecret({ name, isPublic }: DeployVariable, { secrets }: Plan, given: Given): string | undefined {
  const { value = '', tookIn } = given.peek(name) ?? {}
  const secret = secrets.find((other) => tookIn?.has(other) || holdsSecret(value, given.peek(other)?.value ?? ''))
  if (secret) return `takes in ${secret}, which is declared secret, and the site is public`
  const credential = isPublic ? undefined : credentialIn(value)
  const cure = 'to publish it, declare it with secret: false, and build again'
  return credential && `holds ${credential}, and the site is public; ${cure}`
}

/** Of a variable whose value has passed all checks. */
export function outcomeOf({ name, rule }: DeployVariable, plan: Plan, given: Given, values: Values): Outcome {
  const { value } = values.get(name) ?? {}
  // Each placeholder may have a default of its own. The first one stands for all.
  const hasDefault = new RegExp(`^\\$[<{]\\s*${name}\\s*${value === '' ? ':' : ':?'}[-=]`)
  const use = value ? undefined : plan.descriptions.find(({ text }) => hasDefault.test(text))
  const pieces = use && evaluate(use, values, [])
  if (pieces) return { value: joinPieces(pieces), source: 'default' }
  if (value === undefined) return { value: null, source: 'unset' }
  return { value, source: rule && !given.peek(name)?.value ? 'default' : given.sourceOf(name) }
}
