import { readFileSync } from 'node:fs'
import {
  type Accepted,
  checkValue,
  doubtAboutValue,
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
import { accepts, applySchema } from './schema.ts'
import { ENVIRONMENT, peek, type Source, type Variable } from './variable.ts'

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
  if ('code' in result && result.code === 'required' && declaration.schema && accepts(declaration.schema, undefined)) {
    const cause = 'a schema is not asked about a missing value, so put "default" or "optional" beside "schema"'
    return { ...result, cause }
  }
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
    let variable: Variable | undefined
    try {
      variable = source.get(name)
    } catch (cause) {
      // A secret is never baked, so it may stay encrypted.
      if (cause instanceof ExpandError && cause.code === 'encrypted' && declaration.secret) return []
      if (cause instanceof ExpandError) return cause.problems.map((problem) => chargedTo(name, problem))
      const reason = cause instanceof ValueTypeError ? cause.message : 'the variable source threw'
      return atDeclaration('lookup-failed', `${name} cannot be read: ${reason}`)
    }
    const given = variable?.value
    const result = check(name, declaration, given)
    if (!('code' in result)) return []
    // The reader has seen the value as it was typed, so it may know a cause that the checker does not.
    const rejected = { ...result, cause: result.cause ?? variable?.warnings?.[0]?.message }
    const origin = given === undefined ? undefined : source.originOf?.(name)
    const unused = given === undefined ? source.names.filter((other) => !declarations.has(other)) : []
    const near = findNearName(name, unused)
    const message =
      explainRejection(name, ruleOf(declaration), rejected, origin?.label) + (near ? ` (${near} is set)` : '')
    return origin?.place
      ? [{ code: result.code, message, variable: name, ...origin.place }]
      : atDeclaration(result.code, message)
  }

  const doubts = new WeakMap<Accepted, Problem>()
  const warningsOf = (name: string): Problem[] => {
    const declaration = declarations.get(name)
    if (!declaration || deferred.has(name)) return []
    const { value, warnings = [] } = peek(source, name) ?? {}
    const result = check(name, declaration, value)
    // Its fault names the cause.
    if ('code' in result) return []
    const origin = source.originOf?.(name)
    const doubt = doubtAboutValue(name, ruleOf(declaration), value, result, origin === ENVIRONMENT)
    if (!doubt) return warnings
    const place = origin?.place ?? findDeclaration(name, options.configFile)
    // Callers tell a repeated warning by its identity.
    const problem = doubts.get(result) ?? { ...doubt, variable: name, ...place }
    doubts.set(result, problem)
    return [...warnings, problem]
  }

  const faults = [...declarations].flatMap(([name, declaration]) =>
    deferred.has(name) ? [] : faultsOf(name, declaration),
  )
  return {
    names: [...declarations.keys()],
    open: false,
    files: source.files ?? [],
    declared: { declarations, closed: true, faults, warningsOf, undeclared: source },
    originOf(name) {
      const declaration = declarations.get(name)
      // One that cannot be read has an origin too.
      const origin = declaration && peek(source, name)?.value !== '' ? source.originOf?.(name) : undefined
      if (origin) return origin
      return declaration?.default === undefined ? undefined : { label: 'its default' }
    },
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

/** A problem in a value that a declared one refers to is that one's fault too. */
function chargedTo(name: string, problem: Problem): Problem {
  if (problem.variable === name) return problem
  return { ...problem, variable: name, message: `${name} cannot be read: ${problem.message}` }
}

/** Where the config spells the name as a key. */
function findDeclaration(name: string, file: string | undefined): Pick<Problem, 'file' | 'line' | 'column'> {
  const text = file === undefined ? '' : readFileSync(file, 'utf8')
  const offset = text.search(new RegExp(`\\b${name}["']?\\s*:`))
  return { file, ...(offset === -1 ? NOWHERE : positionFinder(text)(offset)) }
}
