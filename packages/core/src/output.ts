import type { Finding } from './errors.ts'
import type { Evaluator } from './evaluate.ts'
import type { Placeholder } from './nodes.ts'
import type { Visitor } from './walk.ts'

const BLOCK_PARTS = 512
/** Below this length, and for parts above the next, plain concatenation is quicker. */
const LONG_TEXT = 1 << 20
const LONG_PART = 1 << 10

/** Builds the expanded text as placeholders come by. */
export class Output implements Visitor {
  private readonly evaluator: Evaluator
  private text: string
  /** A long chain of concatenations makes the garbage collector's work grow faster than the text. Blocks do not. */
  private readonly block: string[] = []
  /** How much of the block is in use. It is written over, since all garbage brings the next collection nearer. */
  private parts = 0
  private length: number
  private last: Placeholder | undefined

  constructor(evaluator: Evaluator, start = '') {
    this.evaluator = evaluator
    this.text = start
    this.length = start.length
  }

  placeholder(before: string, placeholder: Placeholder): void {
    const value = this.evaluator.text(placeholder)
    this.last = placeholder
    this.length += before.length + value.length
    if (!this.evaluator.fits(this.length, placeholder)) return
    const isShort = this.length < LONG_TEXT && this.evaluator.source.length < LONG_TEXT
    if (isShort || before.length > LONG_PART) this.text = this.flush() + before + value
    else {
      this.block[this.parts++] = before
      this.block[this.parts++] = value
      if (this.parts >= BLOCK_PARTS) this.flush()
    }
  }

  fault(finding: Finding): void {
    this.evaluator.findings.push(finding)
  }

  finish(tail: string): string {
    const text = this.flush()
    // Once this object is old, it would keep all parts alive until a full garbage collection.
    this.text = ''
    return !this.last || this.evaluator.fits(this.length + tail.length, this.last) ? text + tail : ''
  }

  private flush(): string {
    if (this.parts === 0) return this.text
    this.block.length = this.parts
    this.text += this.block.join('')
    this.parts = 0
    return this.text
  }
}
