export interface Rule {
  /** Completes "must be ...". */
  expected: string
  accepts(value: unknown): boolean
}

export type Rules<Options> = Record<keyof Required<Options>, Rule>

export const BOOLEAN: Rule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' }
export const STRING: Rule = { expected: 'a string', accepts: (value) => typeof value === 'string' }
export const FUNCTION: Rule = { expected: 'a function', accepts: (value) => typeof value === 'function' }
export const REGEXP: Rule = { expected: 'a RegExp', accepts: (value) => value instanceof RegExp }

export function oneOf(choices: readonly string[]): Rule {
  return {
    expected: `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
    accepts: (value) => choices.some((choice) => choice === value),
  }
}

export function listOf(item: Rule): Rule {
  return {
    expected: `an array in which each item is ${item.expected}`,
    accepts: (value) => Array.isArray(value) && value.every(item.accepts),
  }
}

export function either(...rules: Rule[]): Rule {
  return {
    expected: rules.map((rule) => rule.expected).join(', or '),
    accepts: (value) => rules.some((rule) => rule.accepts(value)),
  }
}

/** Throws a TypeError that names an unknown or ill-typed option. It never shows what was given, which may be a secret. */
export function checkOptions(options: unknown, rules: Record<string, Rule>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new TypeError('envbake: the options must be an object')
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined
    if (!rule) throw new TypeError(`envbake: unknown option "${name}"; there are ${Object.keys(rules).join(', ')}`)
    if (value !== undefined && !rule.accepts(value))
      throw new TypeError(`envbake: option "${name}" must be ${rule.expected}`)
  }
}

export function checkText(text: unknown, what: string): void {
  if (typeof text !== 'string') throw new TypeError(`envbake: ${what} must be a string`)
}
