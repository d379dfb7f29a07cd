import type { Job, LanguageName } from '@envbake/bake'
import {
  bakeFile,
  isBinaryText,
  isOpaqueFile,
  isTemplateName,
  languageOfFile,
  readStart,
  SCRIPT_LANGUAGES,
  startsAsBinary,
} from '@envbake/bake'
import { compile, ExpandError, type Reference } from '@envbake/core'
import { codecOfFile, debug } from '@envbake/variables'
import type { Call } from './arguments.ts'
import { checkArgumentsAreUsed } from './explain.ts'
import { withFile } from './failure.ts'
import { expandChunks } from './filter.ts'
import type { Input } from './inputs.ts'
import { say } from './messages.ts'
import * as routes from './routes.ts'
import { readAll, readChunks, STDIN_NAME, type Write } from './streams.ts'
import type { Setting } from './variables.ts'

/** `bake` would pass over `$NAME` and `${NAME}` in these, which whoever names such a file expects to be replaced. */
const EXPANDED_WHEN_NAMED: ReadonlySet<LanguageName> = new Set(['shell', 'astro', 'mdx'] as const)

const BINARY = 'it is a binary or a source map'

/** Sends each input through `bake` or through `expand`. */
export class Converter {
  /** The folders and globs in which a file has changed. */
  readonly changedIn = new Set<string | undefined>()
  private readonly output: string | undefined
  private readonly setting: Setting
  private readonly language: LanguageName | 'none' | undefined

  constructor(setting: Setting, { lang, output }: Call) {
    this.output = output
    this.setting = setting
    this.language = routes.languageOfFlag(lang)
  }

  /** The content of one of many inputs. Nothing for a binary, which is not read whole, or one that is left out. */
  async read(input: Input): Promise<Buffer | undefined> {
    if (this.leavesOut(input)) return passOver(input, '"include" or "exclude" leaves it out')
    const job = this.jobFor(input)
    const isSourceCode = job !== undefined && (job.language ?? languageOfFile(input.path ?? '')) !== undefined
    return this.isBinary(input, isSourceCode) ? passOver(input, BINARY) : readAll(input.path)
  }

  /** A file that was named is meant, whatever the config says. */
  leavesOut({ foundIn, path = '' }: Input): boolean {
    return foundIn !== undefined && this.setting.selects?.(path) === false
  }

  /** A single input is streamed, unless it is baked or its escaping has to be checked. */
  async stream(input: Input, write: Write): Promise<void> {
    // A NUL alone does not make a single input a binary, and `--lang none` expands anything.
    if (this.language !== 'none' && this.isBinary(input, true)) {
      passOver(input, BINARY)
      for await (const chunk of readChunks(input.path)) write(chunk)
    } else if (this.jobFor(input) || this.templateName(input, decode(startOf(input)))) {
      write(await this.convert(input, await readAll(input.path)))
    } else await this.expand(input, readChunks(input.path), write)
    this.finish([input])
  }

  /** Gives `content` itself if nothing changes. */
  async convert(input: Input, content: Buffer): Promise<Buffer> {
    const job = this.jobFor(input)
    if (job) return this.bake(input, content, job)
    if (input.foundIn !== undefined && textOf(input, content) === undefined) return content
    const parts: Uint8Array[] = []
    await this.expand(input, [content], (part) => parts.push(part))
    const text = decode(content)
    const name = this.templateName(input, text)
    if (name) routes.checkEscaping(text, this.plainJob(input), name)
    return Buffer.concat(parts)
  }

  /** For the moment at which all is converted, and nothing is moved into place yet. */
  finish(inputs: Input[]): void {
    checkArgumentsAreUsed(this.setting)
    for (const folder of new Set(inputs.flatMap(({ foundIn }) => (this.changedIn.has(foundIn) ? [] : (foundIn ?? [])))))
      say('warning', `found no placeholder to replace in ${folder}; if it was baked before, it keeps those values`)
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
    return (
      (isOpaqueFile(input.path ?? '') && !this.jobFor(input)?.language) || startsAsBinary(startOf(input), isSourceCode)
    )
  }

  private bake(input: Input, content: Buffer, job: Job): Buffer {
    const outcome = bakeFile(content, job)
    const baked = new Set(outcome?.names.keys())
    for (const name of baked) this.setting.used.add(name)
    if (outcome?.errors.length) throw new ExpandError(outcome.errors)
    const text = content.includes('$') ? textOf(input, content) : undefined
    const isFound = input.foundIn !== undefined
    // A bundle may quote any shell code.
    if (text && !(isFound && SCRIPT_LANGUAGES.has(languageOfFile(input.path ?? '')))) {
      if (!this.jobFor({ ...input, foundIn: undefined })) routes.checkAgainstExpanding(text, job)
      routes.checkLowerCaseOperators(text, job, baked)
    }
    if (outcome?.changed) debug(`baked ${nameOf(input)}: ${[...baked].join(', ') || 'only escapes'}`)
    else passOver(input, 'it has no placeholder that changes it')
    return outcome?.content ?? content
  }

  private templateName(input: Input, start: string): string | undefined {
    return this.language ? undefined : routes.nameWithLanguage(nameOf(input), this.output, start)
  }

  private expand(input: Input, chunks: AsyncIterable<Buffer> | Buffer[], write: Write): Promise<void> {
    debug(`expanded ${nameOf(input)} as plain text`)
    // An output's name may tell the language, which makes for a better check.
    const isUnnamed = this.setting.isUnnamed === true && !this.templateName(input, '')
    return expandChunks(chunks, { ...this.setting, isUnnamed }, nameOf(input), write)
  }

  private plainJob(input: Input): Job {
    const { options, recipe = options, source } = this.setting
    return { filename: nameOf(input), recipe, source, selected: true }
  }

  /** Nothing if the input goes through `expand`. */
  private jobFor(input: Input): Job | undefined {
    const { language } = this
    const isFound = input.foundIn !== undefined
    const byName = languageOfFile(input.path ?? '')
    if (language === 'none') return undefined
    if (!(language || isFound || (byName && !EXPANDED_WHEN_NAMED.has(byName))))
      return this.setting.recipe && { ...this.plainJob(input), language: byName && 'text' }
    // `--lang` does not make a binary in a folder text.
    const isOpaque = isFound && isOpaqueFile(input.path ?? '')
    // Whoever asks for the shell wants its own `$NAME` kept.
    const isTemplate = language !== 'shell' && isTemplateName(input.path ?? '')
    return { ...this.plainJob(input), language: isOpaque ? undefined : language, isTemplate }
  }
}

/** Empty for what can be read only once. */
function startOf({ path, stats }: Input): Buffer {
  return path && stats.isFile() ? withFile('read', path, () => readStart(path)) : Buffer.of()
}

function passOver(input: Input, reason: string): undefined {
  debug(`passed over ${nameOf(input)}: ${reason}`)
}

export function nameOf({ path }: Input): string {
  return path ?? STDIN_NAME
}

function decode(content: Buffer): string {
  return codecOfFile(content).decode(content)
}

/** Nothing for a binary. */
function textOf({ path = '' }: Input, content: Buffer): string | undefined {
  const text = decode(content)
  return isOpaqueFile(path) || isBinaryText(text, false) ? undefined : text
}
