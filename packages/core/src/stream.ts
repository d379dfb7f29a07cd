import { doubtAbout } from './doubts.ts'
import { ExpandError, locate, type Position, type Problem, positionFinder } from './errors.ts'
import { Evaluator } from './evaluate.ts'
import type { Placeholder } from './nodes.ts'
import { MAX_LENGTH } from './operators.ts'
import { type ExpandOptions, resolveOptions, type Settings } from './options.ts'
import { Output } from './output.ts'
import { toLookup, type Variables } from './variables.ts'
import { leadingHome, walk } from './walk.ts'

/** Up to this length, held text is tried again with every chunk, so that interactive input is answered at once. */
const SHORT_HOLD = 1 << 16
/** Bounds the memory of an endless input in which every line fails. */
const MAX_PROBLEMS = 10_000
const LINE_REACH = 1000

/** What the command asks beyond `expand`. */
export interface StreamChecks {
  /** Fail for a valid placeholder that was likely meant otherwise, such as `${PORT:8080}`. */
  refusesDoubts: boolean
  /** Gets the name of each placeholder that counts, as written: the name behind an indirection is a value. */
  onUse(name: string): void
  /** Gives the reason, if there is one, why a value cannot go in unescaped after this start of a line. */
  objectionTo?: ((name: string, lineBefore: () => string) => string | undefined) | undefined
}

/** Expands a text that arrives in chunks, with the result that `expand` gives for the whole. */
export class StreamExpander {
  private readonly settings: Settings
  private readonly evaluator: Evaluator
  private problems: Problem[] = []
  /** The position of the held text, once some has gone before it. */
  private origin: Position | undefined
  /** A placeholder that may not be complete yet. */
  private held = ''
  private retryLength = 0
  /** The part of its line that came before the held text. */
  private lineStart = ''

  constructor(vars: Variables, options: ExpandOptions, checks?: StreamChecks) {
    this.settings = resolveOptions(options)
    const { policy } = this.settings
    const skips = (placeholder: Placeholder): boolean => {
      if (policy.skips?.(placeholder)) return true
      const { name, filter, operation, start, end } = placeholder
      checks?.onUse(name)
      const showsValue = !filter && operation?.kind !== 'alternative' && operation?.kind !== 'length'
      const message = showsValue && checks?.objectionTo?.(name, () => this.lineBefore(start))
      if (message) this.evaluator.findings.push({ code: 'ambiguous', message, variable: name, start, end })
      return false
    }
    const observe = checks?.refusesDoubts ? this.refuseIfInDoubt.bind(this) : undefined
    this.evaluator = new Evaluator('', toLookup(vars), { ...policy, skips, observe })
  }

  /** Gives the output that is certain so far. After a problem it gives no more, but reads on to find the others. */
  write(chunk: string): string {
    this.held += chunk
    if (this.held.length > MAX_LENGTH) return this.end()
    if (this.held.length < this.retryLength || (!this.origin && (this.held === '' || this.held === '~'))) return ''
    return this.flush(true)
  }

  /** Gives the rest of the output, or throws an `ExpandError` with the problems of the whole text. */
  end(): string {
    return this.flush(false)
  }

  private refuseIfInDoubt(placeholder: Placeholder, value: string | undefined): void {
    const { unset } = this.settings.policy
    const { source, findings } = this.evaluator
    const doubt = doubtAbout(placeholder, value, { source, unset })
    if (doubt) findings.push(doubt)
  }

  private lineBefore(offset: number): string {
    const before = (this.lineStart + this.held.slice(Math.max(0, offset - LINE_REACH), offset)).slice(-LINE_REACH)
    return before.slice(before.lastIndexOf('\n') + 1)
  }

  private flush(more: boolean): string {
    const { held: text, evaluator, settings, origin } = this
    const home = origin ? undefined : leadingHome(text, settings.home)
    evaluator.source = text
    const output = new Output(evaluator, home)
    const { tail, end, abandoned } = walk(text, home === undefined ? 0 : 1, settings.grammar, output, more)
    const result = output.finish(tail)

    // The rest of the line may not have arrived, and a message must not depend on where the chunks were cut.
    const whereabouts = { file: settings.file, origin, excerpt: 'span' } as const
    if (evaluator.findings.length > 0) {
      this.problems = this.problems.concat(locate(text, evaluator.findings, whereabouts))
      evaluator.findings = []
    }
    if (this.problems.length > 0 && (!more || abandoned || this.problems.length >= MAX_PROBLEMS))
      throw new ExpandError(this.problems.slice(0, MAX_PROBLEMS))
    this.origin = positionFinder(text, origin)(end)
    this.lineStart = this.lineBefore(end)
    this.held = text.slice(end)
    // Waiting until a long placeholder has doubled keeps the time linear.
    this.retryLength = this.held.length > SHORT_HOLD ? this.held.length * 2 : 0
    return this.problems.length > 0 ? '' : result
  }
}
