import { readFileSync } from 'node:fs'
import {
  type Accepted,
  checkValue,
  ExpandError,
  explainRejection,
  NOWHERE,
  type Problem,
  positionFinder,
  type Rejected,
  ValueTypeError,
} from '@envbake/core'
import { type Declaration, type Declarations, ruleOf } from './declaration.ts'
import { findNearName } from './near-name.ts'
import { applySchema } from './schema.ts'
import { peek, type Source, type Variable } from './variable.ts'

export interface DeclareOptions {
  /** Names that need no value yet. They are unset. */
  deferred?: readonly string[] | undefined
  /** The file that holds the declarations, for messages. */
  configFile?: string | undefined
}

/** Checks and converts what was given for one declared variable. */
export function checkDeclared(declaration: Declaration, given: string | undefined): Accepted | Rejected {
  const rule = ruleOf(declaration)
  const result = checkValue(declaration.secret ? { ...rule, optional: true } : rule, given)
  if ('code' in result || !declaration.schema || result.text === undefined) return result
  return applySchema(declaration.schema, given || (rule.default ?? ''), result.byDefault, declaration.secret)
}

/** A source with the declared names alone, each checked and converted. */
export function declare(source: Source, variables: Declarations, options: DeclareOptions = {}): Source {
  const declarations = new Map(Object.entries(variables))
  const deferred = new Set(options.deferred)
  const results = new Map<string, { given: string | undefined; result: Accepted | Rejected }>()
  // `vars` may change during a build, so a result is kept only for as long as its text stays.
  const check = (name: string, declaration: Declaration, given: string | undefined): Accepted | Rejected => {
    const known = results.get(name)
    const result = known && known.given === given ? known.result : checkDeclared(declaration, given)
    results.set(name, { given, result })
    return result
  }

  const faultsOf = (name: string, declaration: Declaration): readonly Problem[] => {
    const atDeclaration = (code: string, message: string): Problem[] => [
      { code, message, variable: name, ...findDeclaration(name, options.configFile) },
    ]
    let given: string | undefined
    try {
      given = source.get(name)?.value
    } catch (cause) {
      if (cause instanceof ExpandError) return cause.problems
      const reason = cause instanceof ValueTypeError ? cause.message : 'the variable source threw'
      return atDeclaration('lookup-failed', `${name} cannot be read: ${reason}`)
    }
    const result = check(name, declaration, given)
    if (!('code' in result)) return []
    const origin = given === undefined ? undefined : source.originOf?.(name)
    const unused = given === undefined ? source.names.filter((other) => !declarations.has(other)) : []
    const near = findNearName(name, unused)
    const message =
      explainRejection(name, ruleOf(declaration), result, origin?.label) + (near ? ` (${near} is set)` : '')
    return origin?.place
      ? [{ code: result.code, message, variable: name, ...origin.place }]
      : atDeclaration(result.code, message)
  }

  const faults = [...declarations].flatMap(([name, declaration]) =>
    deferred.has(name) ? [] : faultsOf(name, declaration),
  )
  return {
    names: [...declarations.keys()],
    open: false,
    declared: { declarations, closed: true, faults, undeclared: source },
    get(name): Variable | undefined {
      const declaration = declarations.get(name)
      if (!declaration || declaration.secret || deferred.has(name)) return undefined
      const given = peek(source, name)
      const result = check(name, declaration, given?.value)
      if ('code' in result && !faults.some(({ variable }) => variable === name)) {
        throw new ValueTypeError(`it changed during the build, and now ${result.reason}`)
      }
      if ('code' in result || result.text === undefined) return undefined
      const literal = typeof result.value === 'string' ? JSON.stringify(result.value) : result.text
      return { ...given, value: result.text, guarded: false, literal, byDefault: result.byDefault }
    },
  }
}

/** Where the config spells the name as a key. */
function findDeclaration(name: string, file: string | undefined): Pick<Problem, 'file' | 'line' | 'column'> {
  const text = file === undefined ? '' : readFileSync(file, 'utf8')
  const offset = text.search(new RegExp(`\\b${name}["']?\\s*:`))
  return { file, ...(offset === -1 ? NOWHERE : positionFinder(text)(offset)) }
}
