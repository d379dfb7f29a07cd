import { type Checked, findDamage, type Rejected } from '@envbake/core'
import { attempt } from './attempt.ts'
import type { SchemaResult, StandardSchema } from './declaration.ts'

const LONG_WORDS = /[\p{L}\p{N}]{4,}/gu

const rejected = (reason: string): Rejected => ({ code: 'invalid', reason })

/** Gives the text to a Standard Schema, whose output is the value. A secret's output is never baked, so it may be anything. */
export function applySchema(schema: StandardSchema, text: string, byDefault: boolean, isSecret = false): Checked {
  const result = validate(schema, text)
  if ('code' in result) return result
  if (result.issues) {
    const messages = isSecret ? [] : result.issues.flatMap(({ message }) => withoutValue(message, text))
    const reason = `does not fit its schema${messages.length > 0 ? ` (${[...new Set(messages)].join('; ')})` : ''}`
    return { ...rejected(reason), cause: findDamage(text, (mended) => accepts(schema, mended)) }
  }
  const { value } = result
  if (value === undefined || isSecret) return { value, text: value === undefined ? undefined : text, byDefault }
  if (!isData(value)) return rejected('has a schema whose output cannot be written as a literal; give JSON data')
  return { value, text: typeof value === 'string' ? value : JSON.stringify(value), byDefault }
}

function validate(schema: StandardSchema, input: string | undefined): SchemaResult | Rejected {
  // What it throws may quote the value.
  const result = attempt(() => schema['~standard'].validate(input))
  if (!result) return rejected('made its schema throw')
  if (!('then' in result)) return { value: result.value, issues: result.issues }
  result.then(undefined, () => {})
  return rejected('has a schema that answers with a promise; use a synchronous one')
}

export function accepts(schema: StandardSchema, input: string | undefined): boolean {
  const result = validate(schema, input)
  return !('code' in result || result.issues)
}

/** Validators end a message with what they got, converted in ways that we cannot know, or quote a part of it. */
function withoutValue(message: string, text: string): string[] {
  const expectation = message.replace(/[\s,:;(]*\b(?:but )?(?:received|was|got)\b.*/is, '')
  const given = text.toLowerCase()
  const said = expectation.toLowerCase()
  const words = given.match(LONG_WORDS) ?? []
  return said === '' || [given.trim(), ...words].some((part) => said.includes(part)) ? [] : [expectation]
}

/** Whether JSON gives the value back as it is. */
export function isData(value: unknown, depth = 0): boolean {
  if (typeof value === 'number') return Number.isFinite(value)
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true
  if (typeof value !== 'object' || depth > 100) return false
  if (Array.isArray(value)) return value.every((item) => isData(item, depth + 1))
  const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype) === null
  return isPlain && Object.values(value).every((item) => item === undefined || isData(item, depth + 1))
}
