import type { Finding, Piece, Placeholder, UnsetPolicy } from '@envbake/core'
import { doubtAbout, doubtAboutSpacedOffset, Evaluator, faultFinding, isPlain, memoize, partsOf } from '@envbake/core'
import type { Source } from '@envbake/variables'
import {
  breachOf,
  escapedSpelling,
  findNearName,
  literalOf,
  objectionTo,
  peek,
  refuseSecretIn,
  withLiteral,
} from '@envbake/variables'
import { type Candidate, isLive } from './candidates.ts'
import type { Counting } from './counting.ts'
import type { Deferral, Deferred } from './deferral.ts'
import { type EditWriter, STAND_IN } from './edits.ts'
import { keepsDoubledDollars } from './host-dollars.ts'
import { isBackslashed } from './languages/language.ts'
import type { Recipe } from './options.ts'
import { askAbout } from './unlisted.ts'

export interface Context {
  filename: string | undefined
  text: string
  recipe: Recipe
  source: Source
  counting: Counting
  unset: UnsetPolicy
  guard?: boolean | undefined
  forServer?: boolean | undefined
  deferral?: Deferral | undefined
}

/** What went in for a variable. Its default, or an empty value, is worth a mention in the summary. */
export type Filling = 'value' | 'default' | 'empty'

/** Each hint compares a name with all that are set, and nobody reads more of them. */
const MAX_HINTS = 100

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
  readonly names = new Map<string, Filling>()
  readonly deferred: Deferred[] = []
  private readonly context: Context
  private readonly evaluator: Evaluator
  /** By their offset, the placeholders that have neither a value nor a default. */
  private readonly unset = new Map<number, Placeholder>()
  /** The plain placeholders that were evaluated without a problem. A file may repeat one very often. */
  private readonly settled = new Map<string, Piece[]>()
  private current: Candidate | undefined

  constructor(context: Context) {
    const { text, recipe, source, unset } = context
    this.context = context
    // A function in `vars` may be slow, or give another value each time.
    const lookup = memoize((name: string): string | undefined => {
      const variable = name === '_' ? undefined : source.get(name)
      if (source.declared) refuseSecretIn(variable, source)
      return variable?.value
    })
    this.evaluator = new Evaluator(text, lookup, {
      unset,
      positional: recipe.positional ?? [],
      skips: (placeholder) => this.skips(placeholder),
      onUnset: (placeholder) => this.unset.set(placeholder.start, placeholder),
      observe: (placeholder, value) => this.refuseIfAmbiguous(placeholder, value),
      // A declared variable without a value is optional, or has been reported as missing with the declarations.
      isOptional: source.declared && ((name) => source.declared?.declarations.has(name) === true),
      literalOf:
        source.declared &&
        ((placeholder, value) => literalOf(placeholder, value, withLiteral(source, placeholder.name))),
    })
  }

  get errors(): Finding[] {
    return this.evaluator.findings.map((finding, index) => this.withCure(finding, index < MAX_HINTS))
  }

  run(candidates: readonly Candidate[], writer: EditWriter): void {
    const { text, source } = this.context
    const { findings } = this.evaluator
    const keepsDollars = keepsDoubledDollars(text, candidates)
    let done = 0
    let length = text.length
    for (const candidate of candidates) {
      const { start, end, place, counts, token } = candidate
      if (!place || !isLive(candidate) || (counts && start < done)) continue
      // Before a placeholder, each `$$` gives `$`. If that uses up the placeholder's own dollar, it is text.
      let first = start
      while (candidate.form !== 'custom' && first > (counts ? done : 0) && text[first - 1] === '$') first--
      const escaped = (start - first) % 2 === 1
      if (!counts) {
        if (escaped && keepsDollars(first)) continue
        findings.push(askAbout(candidate, escaped, source))
        if (escaped || start < done) continue
        writer.add({ start, end, pieces: STAND_IN, place, key: candidate.shorthandKey })
        done = end
        continue
      }
      if (first < start) {
        done = escaped ? start + 1 : start
        const halved = [{ text: '$'.repeat((done - first) / 2) }]
        if (!keepsDollars(first)) writer.add({ start: first, end: done, pieces: halved, place })
      }
      if (escaped) continue
      const fault = findFault(text, candidate)
      if (fault) findings.push(fault)
      if (fault?.code === 'too-deep') return
      if (fault || token.type === 'fault') continue
      this.evaluated.push(candidate)
      this.current = candidate
      const pieces = candidate.contexts ? this.defer(candidate, token) : this.piecesOf(token)
      if (pieces) for (const piece of pieces) length += piece.text.length
      if (!this.evaluator.fits(length, candidate)) return
      if (pieces) writer.add({ start, end, pieces, place, key: candidate.shorthandKey })
      done = end
    }
  }

  /** Gives nothing if the placeholder stays as written. */
  private piecesOf(placeholder: Placeholder): Piece[] | undefined {
    const key = isPlain(placeholder) && `${placeholder.form} ${placeholder.name}`
    const known = key && this.settled.get(key)
    if (known) return known.map((piece) => ({ ...piece }))
    const errorsBefore = this.evaluator.findings.length
    const pieces = this.evaluator.pieces(placeholder)
    if (this.evaluator.findings.length > errorsBefore) return STAND_IN
    if (pieces) this.noteNames(placeholder, pieces)
    // An operator may assign to any name.
    if (key && pieces) this.settled.set(key, pieces)
    else this.settled.clear()
    return pieces
  }

  private defer(candidate: Candidate, placeholder: Placeholder): undefined {
    const parts = partsOf(placeholder, (part) => this.skips(part))
    const others = parts.filter(({ name }) => !this.context.deferral?.defers(name))
    const known = new Map(others.map((part) => [part.name, this.evaluator.variableOf(part)]))
    for (const { name } of parts) if (!this.names.has(name)) this.names.set(name, 'value')
    // What can be judged only with the value is left to the filler.
    for (const part of parts) this.refuseIfAmbiguous(part, undefined, 'keep')
    if (parts.length > 0) this.deferred.push({ candidate, placeholder, parts, known })
  }

  private noteNames({ name, operation }: Placeholder, pieces: Piece[]): void {
    const kind = operation?.kind
    const byDefault = (kind === 'default' || kind === 'assign') && !pieces.some(({ variable }) => variable === name)
    if (byDefault) this.names.set(name, 'default')
    for (const variable of [name, ...pieces.map((piece) => piece.variable)]) {
      if (variable === undefined || this.names.has(variable)) continue
      const { value, byDefault: isDeclaredDefault } = peek(this.context.source, variable) ?? {}
      this.names.set(variable, isDeclaredDefault ? 'default' : value ? 'value' : 'empty')
    }
  }

  private skips(placeholder: Placeholder): boolean {
    const { source, counting, guard, forServer } = this.context
    if (this.isFilesOwn(placeholder)) return true
    const isListed = counting.isListed(placeholder.name)
    const objection = guard ? objectionTo(placeholder, source, { isListed, forServer }) : undefined
    const refusal = breachOf(placeholder, source) ?? objection
    if (refusal) this.evaluator.findings.push(refusal)
    return refusal !== undefined
  }

  /** Whether a placeholder inside another is the file's own text, by the rules that hold for the outer ones. */
  private isFilesOwn(placeholder: Placeholder): boolean {
    const { current, context } = this
    if (placeholder.start === current?.start) return false
    if (!current?.ignoresHost && current?.place?.hostForms?.includes(placeholder.form)) return true
    return !context.counting.takes(placeholder, placeholder.form === 'angle')
  }

  private refuseIfAmbiguous(placeholder: Placeholder, value: string | undefined, unset = this.context.unset): void {
    const { text } = this.context
    const doubt =
      (this.current?.place?.isStyleValue && doubtAboutSpacedOffset(placeholder, text)) ||
      doubtAbout(placeholder, value, { source: text, unset })
    if (doubt) this.evaluator.findings.push(doubt)
  }

  private withCure(finding: Finding, hints: boolean): Finding {
    if (finding.code !== 'unset' && finding.code !== 'required') return finding
    const placeholder = this.unset.get(finding.start)
    const canEscape = finding.code === 'unset' && placeholder && !this.context.recipe.syntax
    const asText = canEscape ? `; if it is text, write ${escapedSpelling(placeholder)}` : ''
    const near = hints && findNearName(finding.variable ?? '', this.context.source.names)
    return { ...finding, message: `${finding.message}${asText}${near ? ` (did you mean ${near}?)` : ''}` }
  }
}
