import { type StreamChecks, StreamExpander } from '@envbake/core'
import { type Codec, codecByMark } from '@envbake/variables'
import type { Write } from './streams.ts'
import type { Setting } from './variables.ts'

/** Expands bytes as they arrive. Those that are not UTF-8 pass through, and UTF-16 with a mark stays UTF-16. */
export async function expandChunks(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  { lookup, options, used }: Pick<Setting, 'lookup' | 'options' | 'used'>,
  filename: string,
  write: Write,
): Promise<void> {
  const checks: StreamChecks = { refusesDoubts: !options.dialect, onUse: (name) => used.add(name) }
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
