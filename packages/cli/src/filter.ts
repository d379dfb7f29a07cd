import { type Lookup, memoize, type StreamChecks, StreamExpander } from '@envbake/core'
import { attempt, type Codec, codecByMark } from '@envbake/variables'
import type { Write } from './streams.ts'
import type { Setting } from './variables.ts'

/** A pipe has no name that tells its language. So it refuses a value that would end its string or open a tag. */
function escapeCheck(lookup: Lookup): StreamChecks['objectionTo'] {
  const syntaxIn = memoize((name: string) => attempt(() => lookup(name))?.replace(/[^"'`\\\n<]+/g, '') ?? '')
  return (name, lineBefore) => {
    const syntax = syntaxIn(name)
    if (syntax === '') return undefined
    const line = lineBefore().replace(/\\.|(?<=\p{L})'(?=\p{L})/gu, '')
    const quote = /["'`]/.exec(line.replace(/(["'`]).*?\1/g, ''))?.[0]
    const isSyntax = quote
      ? [quote, '\\', '\n'].some((character) => syntax.includes(character))
      : syntax.includes('<') && /<[a-z][^<>]*>[^<>]*$/i.test(line)
    const cure = 'add --lang with the language, such as --lang json, or --lang none if that is meant'
    return isSyntax ? `${name} needs escaping here, but a pipe is plain text; ${cure}` : undefined
  }
}

/** Expands bytes as they arrive. Those that are not UTF-8 pass through, and UTF-16 with a mark stays UTF-16. */
export async function expandChunks(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  { lookup, options, used, isUnnamed }: Pick<Setting, 'lookup' | 'options' | 'used' | 'isUnnamed'>,
  filename: string,
  write: Write,
): Promise<void> {
  const checks: StreamChecks = {
    refusesDoubts: !options.dialect,
    onUse: (name) => used.add(name),
    objectionTo: isUnnamed ? escapeCheck(lookup) : undefined,
  }
  const expander = new StreamExpander(lookup, { ...options, filename }, checks)
  let codec: Codec | undefined
  let held: Buffer = Buffer.alloc(0)
  for await (const chunk of chunks) {
    held = held.length > 0 ? Buffer.concat([held, chunk]) : chunk
    // Half a byte-order mark says nothing yet.
    if (!codec && held.length < 2 && (held[0] ?? 0xff) >= 0xfe) continue
    codec ??= codecByMark(held)
    const whole = codec.wholeLength(held)
    write(codec.encode(expander.write(codec.decode(held.subarray(0, whole)))))
    held = held.subarray(whole)
  }
  codec ??= codecByMark(held)
  // What is still held is a character cut short, which no placeholder can be part of.
  write(Buffer.concat([codec.encode(expander.end()), held]))
}
