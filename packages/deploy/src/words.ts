import type { Span } from '@envbake/core'

/**
 * Finds the runs of `shortest` or more of some ASCII characters. It skips ahead by that length, and so reads a fraction
 * of the text. A RegExp for this took ten times as long, and more than all the rest of a fill.
 */
export function wordFinder(characters: Set<string>, shortest: number): (text: string) => Span[] {
  const belongs = Uint8Array.from({ length: 128 }, (_, code) => Number(characters.has(String.fromCharCode(code))))
  return (text) => {
    const words: Span[] = []
    // No word starts before `start`.
    for (let start = 0; start + shortest <= text.length; ) {
      let end = start + shortest
      let back = end - 1
      while (back >= start && belongs[text.charCodeAt(back)]) back--
      if (back < start) {
        while (end < text.length && belongs[text.charCodeAt(end)]) end++
        words.push({ start, end })
      }
      start = (back < start ? end : back) + 1
    }
    return words
  }
}
