import {
  bakeFile,
  isBinaryText,
  isOpaqueFile,
  type Job,
  LANGUAGES,
  type LanguageName,
  languageOfExtension,
  languageOfFile,
  SCRIPT_LANGUAGES,
  startsAsBinary,
} from '@envbake/bake'
import { compile, ExpandError, type Reference } from '@envbake/core'
import { codecOfFile, debug } from '@envbake/variables'
import { findUnclaimed, findUnescaped } from './advice.ts'
import type { Call } from './arguments.ts'
import { UsageError } from './failure.ts'
import { expandChunks } from './filter.ts'
import type { Input } from './inputs.ts'
import { warn } from './messages.ts'
import { readAll, readChunks, readStart, STDIN_NAME, type Write } from './streams.ts'
import type { Setting } from './variables.ts'

/** `bake` would pass over `$NAME` and `${NAME}` in these, which whoever names such a file expects to be replaced. */
const EXPANDED_WHEN_NAMED: ReadonlySet<LanguageName> = new Set(['shell', 'astro', 'mdx'] as const)

/** As much as `startsAsBinary` looks at. */
const START_LENGTH = 8192
/** A file that is streamed is read again for advice only if it is as small as a configuration. */
const ADVICE_LENGTH = 1 << 20

const BINARY = 'it is a binary or a source map'

/** Sends each input through `bake` or through `expand`. */
export class Converter {
  private readonly output: string | undefined
  private readonly setting: Setting
  private readonly language: LanguageName | 'none' | undefined

  constructor(setting: Setting, { lang, output }: Call) {
    this.output = output
    this.setting = setting
    this.language = lang === 'none' ? lang : languageOfExtension(lang ?? '')
    if (lang !== undefined && !this.language) {
      throw new UsageError(`--lang must be one of ${Object.keys(LANGUAGES).join(', ')}, none`)
    }
  }

  /** The content of one of many inputs. Nothing for a binary, which is not read whole, or one that is left out. */
  async read(input: Input): Promise<Buffer | undefined> {
    if (this.leavesOut(input)) return passOver(input, '"include" or "exclude" leaves it out')
    const job = this.jobFor(input)
    const isSourceCode = job !== undefined && (job.language ?? languageOfFile(input.path ?? '')) !== undefined
    return this.isBinary(input, isSourceCode) ? passOver(input, BINARY) : readAll(input.path)
  }

  /** A file that was named is meant, whatever the config says. */
  leavesOut({ found, path = '' }: Input): boolean {
    return found && this.setting.selects?.(path) === false
  }

  /** Whether a single input is a binary. A NUL alone does not make it one, and `--lang none` expands anything. */
  isPassedThrough(input: Input): boolean {
    const isBinary = this.language !== 'none' && this.isBinary(input, true)
    if (isBinary) passOver(input, BINARY)
    return isBinary
  }

  /** A single input is streamed if it can be. */
  async stream(input: Input, write: Write): Promise<void> {
    if (this.jobFor(input)) return write(await this.convert(input, await readAll(input.path)))
    await this.expand(input, readChunks(input.path), write)
    const { path, stats } = input
    if (path !== undefined && stats.isFile() && stats.size <= ADVICE_LENGTH)
      this.adviseLanguage(input, await readAll(path))
  }

  /** Gives `content` itself if nothing changes. */
  async convert(input: Input, content: Buffer): Promise<Buffer> {
    const job = this.jobFor(input)
    if (job) return this.bake(input, content, job)
    if (textOf(input, content) === undefined) return content
    const parts: Uint8Array[] = []
    await this.expand(input, [content], (part) => parts.push(part))
    this.adviseLanguage(input, content)
    return Buffer.concat(parts)
  }

  wouldChange(input: Input, content: Buffer): boolean {
    return !this.leavesOut(input) && bakeFile(content, this.plainJob(input))?.changed === true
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

  private isBinary(input: Input, isSourceCode: boolean): boolean {
    const { path, stats } = input
    if (path === undefined) return false
    if (isOpaqueFile(path) && !this.jobFor(input)?.language) return true
    return stats.isFile() && startsAsBinary(readStart(path, START_LENGTH), isSourceCode)
  }

  private bake(input: Input, content: Buffer, job: Job): Buffer {
    const outcome = bakeFile(content, job)
    const baked = [...(outcome?.names.keys() ?? [])]
    if (baked.some((name) => /^\d/.test(name))) this.setting.observer.onPositional?.()
    outcome?.warnings.forEach(warn)
    // A bundle may quote any shell code.
    const isBundle = input.found && SCRIPT_LANGUAGES.has(languageOfFile(input.path ?? ''))
    if (!isBundle) findUnclaimed(content, job, baked).forEach(warn)
    if (outcome?.errors.length) throw new ExpandError(outcome.errors)
    if (outcome?.changed) debug(`baked ${nameOf(input)}: ${baked.join(', ') || 'only escapes or unset names'}`)
    else passOver(input, 'it has no placeholder that changes it')
    return outcome?.content ?? content
  }

  private adviseLanguage(input: Input, content: Buffer): void {
    const problem = this.language === undefined && findUnescaped(content, this.plainJob(input), this.output)
    if (problem) warn(problem)
  }

  private expand(input: Input, chunks: AsyncIterable<Buffer> | Buffer[], write: Write): Promise<void> {
    const { lookup, options, observer } = this.setting
    debug(`expanded ${nameOf(input)} as plain text`)
    return expandChunks(chunks, lookup, { ...options, filename: nameOf(input) }, write, observer)
  }

  private plainJob(input: Input): Job {
    const { options, recipe = options, source } = this.setting
    return { filename: nameOf(input), recipe, source, selected: true }
  }

  /** Nothing if the input goes through `expand`. */
  private jobFor(input: Input): Job | undefined {
    const { language } = this
    const byName = languageOfFile(input.path ?? '')
    if (language === 'none') return undefined
    if (!(language || input.found || (byName && !EXPANDED_WHEN_NAMED.has(byName)))) {
      return this.setting.recipe && { ...this.plainJob(input), language: byName && 'text' }
    }
    // `--lang` does not make a binary in a folder text.
    const isOpaque = input.found && isOpaqueFile(input.path ?? '')
    return { ...this.plainJob(input), language: isOpaque ? undefined : language }
  }
}

function passOver(input: Input, reason: string): undefined {
  debug(`passed over ${nameOf(input)}: ${reason}`)
}

export function nameOf({ path }: Input): string {
  return path ?? STDIN_NAME
}

/** Nothing for a binary. */
function textOf({ path = '' }: Input, content: Buffer): string | undefined {
  const text = codecOfFile(content).decode(content)
  return isOpaqueFile(path) || isBinaryText(text, false) ? undefined : text
}
