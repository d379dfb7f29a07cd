import {
  doubtAbout,
  doubtAboutSpacedOffset,
  Evaluator,
  type Finding,
  faultFinding,
  type Piece,
  type Placeholder,
  type UnsetPolicy,
} from '@envbake/core'
import {
  breachOf,
  escapedSpelling,
  findNearName,
  literalOf,
  objectionTo,
  peek,
  refuseSecretIn,
  type Source,
} from '@envbake/variables'
import type { Candidate, Claims } from './candidates.ts'
import { type Deferral, type Deferred, partsOf } from './deferral.ts'
import { type EditWriter, STAND_IN } from './edits.ts'
import { keepsDoubledDollars } from './host-dollars.ts'
import { isBackslashed } from './languages/language.ts'
import type { Recipe } from './options.ts'

export interface Context {
  text: string
  recipe: Recipe
  source: Source
  claims: Claims
  unset: UnsetPolicy
  forServer: boolean | undefined
  deferral: Deferral | undefined
}

function isLive({ place, form }: Candidate): boolean {
  return place !== undefined && (form === 'custom' || !place.hostForms?.includes(form))
}

/**
 * A forgotten closer lets a placeholder swallow the file up to the next `>` or `}`. The quote in `Bob's` is harmless,
 * but one that is followed by what follows a string or an attribute is the end of the one around the placeholder.
 */
function runsPastQuote(written: string, quote: string): boolean {
  let at = written.indexOf(quote)
  while (at !== -1 && isBackslashed(written, at)) at = written.indexOf(quote, at + 1)
  return at !== -1 && /^(?:[ \t]*(?:[,;:+)\]}>\r\n]|\/>)|\s+[\w:@-]+=)/.test(written.slice(at + 1))
}

function findFault(text: string, { token, place, start, end }: Candidate): Finding | undefined {
  if (token.type === 'fault') return faultFinding(token)
  if (!token.operation || !place?.quote || !runsPastQuote(text.slice(start, end), place.quote)) return undefined
  const message = `${token.name}: unclosed placeholder: it runs past the ${place.quote} that ends its string; close it, or escape that quote`
  return { code: 'unclosed', message, variable: token.name, start, end }
}

/** Evaluates the candidates that have a place, in the order of the text. */
export class Substituter {
  /** The candidates that were evaluated, without those inside them. */
  readonly evaluated: Candidate[] = []
  /** Those of them that gave way to a value or a default. */
  readonly replaced: Candidate[] = []
  /** One for each name. */
  readonly warnings = new Map<string, Finding>()
  /** The variables that went in, each with whether its default stood in for it somewhere. */
  readonly names = new Map<string, boolean>()
  readonly deferred: Deferred[] = []
  private readonly context: Context
  private readonly evaluator: Evaluator
  private current: Candidate | undefined

  constructor(context: Context) {
    const { text, recipe, source, unset } = context
    this.context = context
    const values = new Map<string, string | undefined>()
    const lookup = (name: string): string | undefined => {
      const known = values.get(name)
      if (known !== undefined) return known
      const variable = name === '_' ? undefined : source.get(name)
      if (source.declared) refuseSecretIn(variable, source)
      values.set(name, variable?.value)
      return variable?.value
    }
    this.evaluator = new Evaluator(text, lookup, {
      unset,
      positional: recipe.positional ?? [],
      skips: (placeholder) => this.skips(placeholder),
      onUnset: (placeholder) => this.noteUnset(placeholder),
      observe: (placeholder, value) => this.noteDoubt(placeholder, value),
      // A declared variable without a value is optional, or has been reported as missing with the declarations.
      isOptional: source.declared && ((name) => source.declared?.declarations.has(name) === true),
      literalOf: source.declared && ((placeholder, value) => literalOf(placeholder, value, source)),
    })
  }

  get errors(): Finding[] {
    return this.evaluator.findings.map((finding) =>
      finding.code === 'unset' || finding.code === 'required' ? this.withHint(finding) : finding,
    )
  }

  get placeholders(): Placeholder[] {
    return this.evaluated.flatMap(({ token }) => (token.type === 'placeholder' ? token : []))
  }

  run(candidates: readonly Candidate[], writer: EditWriter): void {
    const { text } = this.context
    const { findings } = this.evaluator
    const keepsDollars = keepsDoubledDollars(text, candidates)
    let done = 0
    let length = text.length
    for (const candidate of candidates) {
      const { start, end, place } = candidate
      if (start < done || !place || !isLive(candidate)) continue
      // Before a placeholder, each `$$` gives `$`. If that uses up the placeholder's own dollar, it is text.
      let first = start
      while (candidate.form !== 'custom' && first > done && text[first - 1] === '$') first--
      const escaped = (start - first) % 2 === 1
      if (first < start) {
        done = escaped ? start + 1 : start
        const halved = [{ text: '$'.repeat((done - first) / 2) }]
        if (!keepsDollars(first)) writer.add({ start: first, end: done, pieces: halved, place })
      }
      if (escaped) continue
      const fault = findFault(text, candidate)
      if (fault) findings.push(fault)
      if (fault?.code === 'too-deep') return
      if (fault) continue
      const pieces = candidate.contexts ? this.defer(candidate) : this.piecesOf(candidate)
      if (pieces) for (const piece of pieces) length += piece.text.length
      if (!this.evaluator.fits(length, candidate)) return
      if (pieces) writer.add({ start, end, pieces, place, key: candidate.shorthandKey })
      done = end
    }
  }

  /** Gives nothing if the placeholder stays as written. */
  private piecesOf(candidate: Candidate): Piece[] | undefined {
    const { token } = candidate
    this.evaluated.push(candidate)
    const errorsBefore = this.evaluator.findings.length
    this.current = candidate
    const pieces = token.type === 'placeholder' ? this.evaluator.pieces(token) : undefined
    if (this.evaluator.findings.length > errorsBefore) return STAND_IN
    if (!pieces) return undefined
    this.replaced.push(candidate)
    this.noteNames(candidate, pieces)
    return pieces
  }

  private defer(candidate: Candidate): undefined {
    const { token: placeholder } = candidate
    if (placeholder.type !== 'placeholder') return
    this.evaluated.push(candidate)
    this.current = candidate
    const parts = partsOf(placeholder, (part) => this.skips(part))
    const others = parts.filter(({ name }) => !this.context.deferral?.names.has(name))
    const known = new Map(others.map((part) => [part.name, this.evaluator.variableOf(part)]))
    for (const { name } of parts) if (!this.names.has(name)) this.names.set(name, false)
    // These warnings need no value. The filler gives those that do.
    for (const part of parts) {
      if (part.operation && 'word' in part.operation) this.noteDoubt(part, undefined)
      else this.noteOffsetInStyle(part)
    }
    if (parts.length > 0) this.deferred.push({ candidate, placeholder, parts, known })
  }

  private skips(placeholder: Placeholder): boolean {
    return this.isFilesOwn(placeholder) || this.isObjectedTo(placeholder)
  }

  private noteNames({ name, token }: Candidate, pieces: Piece[]): void {
    const kind = token.type === 'placeholder' ? token.operation?.kind : undefined
    const byDefault = (kind === 'default' || kind === 'assign') && !pieces.some(({ variable }) => variable === name)
    this.names.set(name, byDefault || this.names.get(name) || this.hasDeclaredDefault(name))
    for (const { variable } of pieces)
      if (variable && !this.names.has(variable)) this.names.set(variable, this.hasDeclaredDefault(variable))
  }

  private hasDeclaredDefault(name: string): boolean {
    const { source } = this.context
    return source.declared !== undefined && peek(source, name)?.byDefault === true
  }

  /** Whether a placeholder inside another is the file's own text, by the rules that hold for the outer ones. */
  private isFilesOwn(placeholder: Placeholder): boolean {
    const { current, context } = this
    if (placeholder.start === current?.start) return false
    if (current?.place?.hostForms?.includes(placeholder.form)) return true
    return !context.claims.covers(placeholder)
  }

  private isObjectedTo(placeholder: Placeholder): boolean {
    const { source, forServer } = this.context
    const breach = source.declared && breachOf(placeholder, source)
    const objection = breach ? { finding: breach, effect: 'fail' } : objectionTo(placeholder, source, forServer)
    if (!objection) return false
    if (objection.effect === 'fail') this.evaluator.findings.push(objection.finding)
    else this.warn(placeholder.name, () => objection.finding)
    return objection.effect !== 'warn'
  }

  private noteUnset(placeholder: Placeholder): void {
    if (this.context.unset !== 'keep') return
    const { name, form, start, end } = placeholder
    const keep = `. If it is the file's own text, write ${escapedSpelling(placeholder)}, or declare the names that are meant in "variables"`
    const message = `${name} is not set, so its placeholder stays; set it, or give it a default${form === 'angle' ? '' : keep}`
    this.warn(name, () => this.withHint({ code: 'unset', message, variable: name, start, end }))
  }

  private noteDoubt(placeholder: Placeholder, value: string | undefined): void {
    if (this.noteOffsetInStyle(placeholder)) return
    const { text, recipe, unset } = this.context
    const doubt = doubtAbout(placeholder, value, { source: text, unset, hasPositional: !!recipe.positional?.length })
    // A doubt about an unset name takes the place of the usual warning.
    if (doubt) this.warn(doubt.code === 'unset' ? placeholder.name : `${doubt.code} ${placeholder.name}`, () => doubt)
  }

  /** Says whether there is a doubt. */
  private noteOffsetInStyle(placeholder: Placeholder): boolean {
    const doubt = this.current?.place?.isStyleValue && doubtAboutSpacedOffset(placeholder, this.context.text)
    if (doubt) this.warn(`${doubt.code} ${placeholder.name}`, () => doubt)
    return Boolean(doubt)
  }

  private warn(name: string, describe: () => Finding): void {
    if (!this.warnings.has(name)) this.warnings.set(name, describe())
  }

  private withHint(finding: Finding): Finding {
    const near = findNearName(finding.variable ?? '', this.context.source.names)
    return near ? { ...finding, message: `${finding.message} (did you mean ${near}?)` } : finding
  }
}
