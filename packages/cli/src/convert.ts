import {
  bakeFile,
  codecOfFile,
  isBinaryText,
  isOpaqueFile,
  type Job,
  LANGUAGES,
  type LanguageName,
  languageOfExtension,
  languageOfFile,
} from '@envbake/bake'
import { compile, ExpandError, type Reference } from '@envbake/core'
import { UsageError } from './failure.ts'
import { expandChunks } from './filter.ts'
import type { Input } from './inputs.ts'
import { warn } from './messages.ts'
import { readAll, readChunks, STDIN_NAME, type Write } from './streams.ts'
import type { Setting } from './variables.ts'

/** Sends each input through `bake` or through `expand`. */
/** `bake` would pass over `$NAME` and `${NAME}` in these, which whoever names such a file expects to be replaced. */
const EXPANDED_WHEN_NAMED: ReadonlySet<LanguageName> = new Set(['shell', 'astro', 'mdx'] as const)

export class Converter {
  private readonly setting: Setting
  private readonly language: LanguageName | 'none' | undefined

  constructor(setting: Setting, lang: string | undefined) {
    this.setting = setting
    this.language = lang === 'none' ? lang : languageOfExtension(lang ?? '')
    if (lang !== undefined && !this.language) {
      throw new UsageError(`--lang must be one of ${Object.keys(LANGUAGES).join(', ')}, none`)
    }
  }

  /** A single input is streamed if it can be. */
  async stream(input: Input, write: Write): Promise<void> {
    const isBinary = this.language !== 'none' && isOpaqueFile(input.path ?? '')
    if (isBinary || this.jobFor(input)) write(await this.convert(input, await readAll(input.path)))
    else await this.expand(input, readChunks(input.path), write)
  }

  /** Gives `content` itself if nothing changes. */
  async convert(input: Input, content: Buffer): Promise<Buffer> {
    const job = this.jobFor(input)
    if (job) {
      const outcome = bakeFile(content, job)
      outcome?.warnings.forEach(warn)
      if (outcome?.errors.length) throw new ExpandError(outcome.errors)
      return outcome?.content ?? content
    }
    if (textOf(input, content) === undefined) return content
    const parts: Uint8Array[] = []
    await this.expand(input, [content], (part) => parts.push(part))
    return Buffer.concat(parts)
  }

  references(input: Input, content: Buffer): readonly Reference[] {
    const job = this.jobFor(input)
    if (!job)
      return compile(textOf(input, content) ?? '', { ...this.setting.options, filename: nameOf(input) }).variables
    const outcome = bakeFile(content, job)
    // What is unset is the list's to show, but a list that leaves something out would mislead.
    const blockers = outcome?.errors.filter(({ code }) => /^(?:unreadable|malformed|unclosed|too-deep)$/.test(code))
    if (blockers?.length) throw new ExpandError(blockers)
    return outcome?.references() ?? []
  }

  private expand(input: Input, chunks: AsyncIterable<Buffer> | Buffer[], write: Write): Promise<void> {
    return expandChunks(chunks, this.setting.lookup, { ...this.setting.options, filename: nameOf(input) }, write)
  }

  /** Nothing if the input goes through `expand`. */
  private jobFor(input: Input): Job | undefined {
    const { language, setting } = this
    const byName = languageOfFile(input.path ?? '')
    if (language === 'none' || !(language || input.found || (byName && !EXPANDED_WHEN_NAMED.has(byName))))
      return undefined
    // `--lang` does not make a binary in a folder text.
    const isOpaque = input.found && isOpaqueFile(input.path ?? '')
    return {
      filename: nameOf(input),
      language: isOpaque ? undefined : language,
      recipe: setting.options,
      source: setting.source,
    }
  }
}

export function nameOf({ path }: Input): string {
  return path ?? STDIN_NAME
}

/** Nothing for a binary. */
function textOf({ path = '' }: Input, content: Buffer): string | undefined {
  const text = codecOfFile(content).decode(content)
  return isOpaqueFile(path) || isBinaryText(text, false) ? undefined : text
}
