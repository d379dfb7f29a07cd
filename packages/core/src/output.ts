import type { Finding } from './errors.ts'
import type { Evaluator } from './evaluate.ts'
import type { Placeholder } from './nodes.ts'
import { TextBuilder } from './text-builder.ts'
import type { Visitor } from './walk.ts'

/** Below this length, and for parts above the next, plain concatenation is quicker. */
const LONG_TEXT = 1 << 20
const LONG_PART = 1 << 10

/** Builds the expanded text as placeholders come by. */
export class Output implements Visitor {
  private readonly evaluator: Evaluator
  private readonly text: TextBuilder
  private length: number
  private last: Placeholder | undefined

  constructor(evaluator: Evaluator, start = '') {
    this.evaluator = evaluator
    this.text = new TextBuilder(start)
    this.length = start.length
  }

  placeholder(before: string, placeholder: Placeholder): void {
    const value = this.evaluator.text(placeholder)
    this.last = placeholder
    this.length += before.length + value.length
    if (!this.evaluator.fits(this.length, placeholder)) return
    const isShort = this.length < LONG_TEXT && this.evaluator.source.length < LONG_TEXT
    if (isShort || before.length > LONG_PART) this.text.concatenate(before, value)
    else this.text.addToBlock(before, value)
  }

  fault(finding: Finding): void {
    this.evaluator.findings.push(finding)
  }

  finish(tail: string): string {
    return !this.last || this.evaluator.fits(this.length + tail.length, this.last) ? this.text.take() + tail : ''
  }
}
