import type { Finding } from './errors.ts'
import type { Evaluator } from './evaluate.ts'
import type { Placeholder } from './nodes.ts'
import { TextBuilder } from './text-builder.ts'
import type { Visitor } from './walk.ts'

/** Builds the expanded text as placeholders come by. */
export class Output implements Visitor {
  private readonly evaluator: Evaluator
  private readonly text = new TextBuilder()
  private last: Placeholder | undefined

  constructor(evaluator: Evaluator, start = '') {
    this.evaluator = evaluator
    this.text.add('', start)
  }

  placeholder(before: string, placeholder: Placeholder): void {
    const value = this.evaluator.text(placeholder)
    this.last = placeholder
    if (this.evaluator.fits(this.text.length + before.length + value.length, placeholder)) this.text.add(before, value)
  }

  fault(finding: Finding): void {
    this.evaluator.findings.push(finding)
  }

  finish(tail: string): string {
    return !this.last || this.evaluator.fits(this.text.length + tail.length, this.last) ? this.text.finish(tail) : ''
  }
}
