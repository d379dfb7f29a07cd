import type { Finding } from './errors.ts'
import type { Evaluator } from './evaluate.ts'
import type { Placeholder } from './nodes.ts'
import type { Visitor } from './walk.ts'

/** Builds the expanded text as placeholders come by. */
export class Output implements Visitor {
  private readonly evaluator: Evaluator
  private text: string
  private last: Placeholder | undefined

  constructor(evaluator: Evaluator, start = '') {
    this.evaluator = evaluator
    this.text = start
  }

  placeholder(before: string, placeholder: Placeholder): void {
    const value = this.evaluator.text(placeholder)
    this.last = placeholder
    if (this.evaluator.fits(this.text.length + before.length + value.length, placeholder)) this.text += before + value
  }

  fault(finding: Finding): void {
    this.evaluator.findings.push(finding)
  }

  finish(tail: string): string {
    return !this.last || this.evaluator.fits(this.text.length + tail.length, this.last) ? this.text + tail : ''
  }
}
