import type { Rule, Rules } from '@envbake/core'
import { BOOLEAN, checkValue, either, listOf, oneOf, REGEXP, STRING, VALUE_TYPES } from '@envbake/core'
import { attempt } from './attempt.ts'
import { type Declaration, type Declarations, ruleOf } from './declaration.ts'
import { checkDeclared } from './declared.ts'
import { findNearName } from './near-name.ts'
import { isRecord } from './options.ts'

const NUMBER: Rule = { expected: 'a number', accepts: Number.isFinite }

const RULES: Rules<Declaration> = {
  type: oneOf(VALUE_TYPES),
  values: listOf(either(STRING, NUMBER)),
  pattern: either(REGEXP, { expected: 'the source of one', accepts: isRegExpSource }),
  min: NUMBER,
  max: NUMBER,
  schema: {
    expected: 'a Standard Schema, as zod, valibot and arktype make',
    accepts: (value) => typeof Object(value)['~standard']?.validate === 'function',
  },
  default: {
    expected: 'a string, a number, a boolean or JSON data',
    accepts: (value) => ['string', 'number', 'boolean', 'object'].includes(typeof value),
  },
  optional: BOOLEAN,
  description: STRING,
  secret: BOOLEAN,
  deploy: BOOLEAN,
}

function isRegExpSource(value: unknown): boolean {
  return typeof value === 'string' && attempt(() => new RegExp(value)) !== undefined
}

/** Throws a TypeError that names each key that is wrong. */
export function checkDeclarations(variables: Declarations): void {
  const faults = Object.entries(variables).flatMap(([name, declaration]) =>
    faultsOf(name, declaration).map((fault) => `variables.${name}${fault}`),
  )
  if (faults.length > 0) throw new TypeError(`envbake: ${faults.join('\n')}`)
}

/** Each fault completes "variables.NAME". */
function faultsOf(name: string, declaration: Declaration): string[] {
  if (!/^(?!_$)[A-Za-z_]\w*$/.test(name)) return [' is no name; use letters, digits and "_", and no digit first']
  if (!isRecord(declaration)) return [" must be an object, such as {} or { type: 'url' }"]
  if ('~standard' in declaration) return [' is a schema; write { schema: … }']
  const keys = Object.keys(RULES)
  const misfits = Object.entries(declaration).flatMap(([key, value]) => {
    const rule = Object.hasOwn(RULES, key) ? RULES[key as keyof Declaration] : undefined
    if (rule) return value === undefined || rule.accepts(value) ? [] : `.${key} must be ${rule.expected}`
    const near = findNearName(key, keys)
    return `.${key} is an unknown key; ${near ? `did you mean ${near}?` : `there are ${keys.join(', ')}`}`
  })
  return misfits.length > 0 ? misfits : contradictionsIn(declaration)
}

function contradictionsIn(declaration: Declaration): string[] {
  const { type = 'string', values, min, max, schema, secret, deploy } = declaration
  if (secret && deploy) return [' cannot be both secret and deploy: what is filled in at deployment is public']
  if (schema && deploy) return ['.schema cannot be checked at deployment; use type, values, pattern, min and max']
  if (schema && declaration.type) return [' has both type and schema; the schema gives the type']
  if ((min ?? max) !== undefined && type !== 'number' && type !== 'integer')
    return [`.${min === undefined ? 'max' : 'min'} bounds a number; add type: 'number' or 'integer'`]
  if ((min ?? -Infinity) > (max ?? Infinity)) return ['.min is more than max']
  if (values?.length === 0) return ['.values is empty, so nothing would be allowed']
  const { default: fallback, ...rule } = ruleOf(declaration)
  if (rule.values?.some((value) => 'code' in checkValue({ ...rule, default: value }, undefined)))
    return ['.values has a value that breaks the other rules']
  if (fallback === undefined) return []
  if (typeof declaration.default === 'object' && type !== 'json' && !schema)
    return ['.default must be a string, a number or a boolean; for no value, write optional: true']
  const result = checkDeclared(declaration, undefined)
  return 'code' in result ? [`.default ${result.reason}${result.cause ? `; ${result.cause}` : ''}`] : []
}
