const BLOCK_PARTS = 512

/** Millions of concatenations would make the garbage collector's work grow faster than the text. Blocks do not. */
export class TextBuilder {
  length = 0
  private text = ''
  private block: string[] = []

  add(before: string, value: string): void {
    this.length += before.length + value.length
    if (this.block.push(before, value) < BLOCK_PARTS) return
    this.text += this.block.join('')
    this.block = []
  }

  finish(tail: string): string {
    return this.block.reduce((text, part) => text + part, this.text) + tail
  }
}
