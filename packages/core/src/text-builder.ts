const BLOCK_PARTS = 512

/** A long chain of concatenations makes the garbage collector's work grow faster than the text. Blocks do not. */
export class TextBuilder {
  private text: string
  private readonly block: string[] = []
  /** How much of the block is in use. It is written over, since all garbage brings the next collection nearer. */
  private parts = 0

  constructor(start = '') {
    this.text = start
  }

  /** For many short parts. */
  addToBlock(before: string, value: string): void {
    this.block[this.parts++] = before
    this.block[this.parts++] = value
    if (this.parts >= BLOCK_PARTS) this.flush()
  }

  /** For few parts or long ones, which a block would copy for nothing. */
  concatenate(before: string, value: string): void {
    this.text = this.flush() + before + value
  }

  take(): string {
    const text = this.flush()
    // Once this object is old, it would keep all parts alive until a full garbage collection.
    this.text = ''
    return text
  }

  private flush(): string {
    if (this.parts === 0) return this.text
    this.block.length = this.parts
    this.text += this.block.join('')
    this.parts = 0
    return this.text
  }
}
