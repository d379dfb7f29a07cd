import { readFileSync } from 'node:fs'
import type { Checked, Problem, Subject } from '@envbake/core'
import {
  checkValue,
  ExpandError,
  explainRejection,
  positionFinder,
  problemOf,
  rejectRounded,
  ValueTypeError,
} from '@envbake/core'
import { type Declaration, type Declarations, ruleOf } from './declaration.ts'
import { findNearName } from './near-name.ts'
import { accepts, applySchema } from './schema.ts'
import { MIN_SECRET_LENGTH } from './secrets.ts'
import { ENVIRONMENT, peek, type Source, type Variable } from './variable.ts'

export interface DeclareOptions {
  /** Names that need no value yet. They are unset. */
  deferred?: readonly string[] | undefined
  /** The file that holds the declarations, for messages. */
  configFile?: string | undefined
}

/** Checks and converts what was given for one declared variable. */
export function checkDeclared(declaration: Declaration, given?: string, isFromEnvironment = false): Checked {
  const rule = ruleOf(declaration)
  const { secret, schema } = declaration
  if (secret && given && given.length < MIN_SECRET_LENGTH) {
    const cause = `give it at least ${MIN_SECRET_LENGTH} characters, or leave it unset for the build`
    return { code: 'invalid', reason: 'is declared secret, but is too short to search the output for', cause }
  }
  const result = checkValue(secret ? { ...rule, optional: true } : rule, given, isFromEnvironment && !secret && !schema)
  if ('code' in result && result.code === 'required' && schema && accepts(schema, undefined)) {
    const cause = 'a schema is not asked about a missing value, so put "default" or "optional" beside "schema"'
    return { ...result, cause }
  }
  if ('code' in result || !schema || result.text === undefined) return result
  const written = given || (rule.default ?? '')
  const output = applySchema(schema, written, result.byDefault, secret)
  return 'code' in output ? output : (rejectRounded(written, output.text ?? '') ?? output)
}

/** A source with the declared names alone, each checked and converted. */
export function declare(source: Source, variables: Declarations, options: DeclareOptions = {}): Source {
  const declarations = new Map(Object.entries(variables))
  const deferred = new Set(options.deferred)
  const results = new Map<string, { given: string | undefined; result: Checked }>()
  // `vars` may change during a build, so a result is kept only for as long as its text stays.
  const check = (name: string, declaration: Declaration, given: string | undefined): Checked => {
    const known = results.get(name)
    if (known && known.given === given) return known.result
    const result = checkDeclared(declaration, given, source.originOf?.(name) === ENVIRONMENT)
    results.set(name, { given, result })
    return result
  }

  const unused = source.names.filter((name) => !declarations.has(name))
  const faultsOf = (name: string, declaration: Declaration): readonly Problem[] => {
    const faultAt = (code: string, message: string, place = findDeclaration(name, options.configFile)): Problem[] => [
      problemOf(code, message, { variable: name, ...place }),
    ]
    let variable: Variable | undefined
    try {
      // A secret is never baked, so it may be misread, or stay encrypted.
      variable = source.get(name, declaration.secret)
    } catch (cause) {
      if (cause instanceof ExpandError && declaration.secret) return []
      if (cause instanceof ExpandError) return cause.problems.map((problem) => chargedTo(name, problem))
      const reason = cause instanceof ValueTypeError ? cause.message : 'the variable source threw'
      return faultAt('lookup-failed', `${name} cannot be read: ${reason}`)
    }
    const given = variable?.value
    const result = check(name, declaration, given)
    if (!('code' in result)) return []
    const origin = given === undefined ? undefined : source.originOf?.(name)
    const near = given === undefined && findNearName(name, unused)
    const message =
      explainRejection(name, ruleOf(declaration), result, origin?.label) + (near ? ` (${near} is set)` : '')
    return faultAt(result.code, message, origin?.place)
  }

  const faults = [...declarations].flatMap(([name, declaration]) =>
    deferred.has(name) ? [] : faultsOf(name, declaration),
  )
  const faulty = new Set(faults.map(({ variable }) => variable))
  return {
    names: [...declarations.keys()],
    open: false,
    isListed: (name) => declarations.has(name),
    hasList: true,
    files: source.files ?? [],
    declared: { declarations, closed: true, faults, undeclared: source },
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
      if ('code' in result && !faulty.has(name))
        throw new ValueTypeError(`it changed during the build, and now ${result.reason}`)
      if ('code' in result || result.text === undefined) return undefined
      const literal = typeof result.value === 'string' ? JSON.stringify(result.value) : result.text
      return { ...given, value: result.text, literal, byDefault: result.byDefault }
    },
  }
}

/** A problem in a value that a declared one refers to is that one's fault too. */
function chargedTo(name: string, problem: Problem): Problem {
  if (problem.variable === name) return problem
  return { ...problem, variable: name, message: `${name} cannot be read: ${problem.message}` }
}

/** Where the config spells the name as a key. */
function findDeclaration(name: string, file: string | undefined): Subject {
  const text = file === undefined ? '' : readFileSync(file, 'utf8')
  const offset = text.search(new RegExp(`\\b${name}["']?\\s*:`))
  return offset === -1 ? { file } : { file, ...positionFinder(text)(offset) }
}
