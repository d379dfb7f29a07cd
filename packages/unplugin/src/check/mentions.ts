import { peek } from '@envbake/variables'
import { attempt, readIfText } from '../files.ts'
import type { Build } from '../pipeline/index.ts'
import type { PlaceholderSearch } from './placeholders.ts'

/** A placeholder in a bundler's config is a mistake, also where `include` leaves that file out. */
const BUNDLER_CONFIG = /\.config\.(?:\w+\.)?[cm]?[jt]s$/
/** A source map or a list of stats has the sources as they were before baking. */
const QUOTES_SOURCES = /sourcesContent\\*": ?\[\s*\\*"|"source": ?"/

type TextsBySpelling = Map<string, string[]>

/** Tells which placeholders are in the output on purpose. Pages repeat a text, so nothing is counted. */
export class Mentions {
  private readonly build: Build
  private readonly search: PlaceholderSearch
  /** What baking made of an escape, a value, and the text of a package or an excluded file. */
  private readonly meant: TextsBySpelling = new Map()
  /** The sources that baking changes, as they are on disk. */
  private readonly unbaked: TextsBySpelling = new Map()

  constructor(build: Build, search: PlaceholderSearch) {
    this.build = build
    this.search = search
    for (const text of [...build.seenTexts(), ...valuesOf(build)]) this.note(this.meant, Buffer.from(text))
  }

  addFile(file: string): void {
    const { build } = this
    const content = attempt(() => readIfText(file))
    if (!content || !build.project.hasCandidate(content)) return
    const baked = build.previewFromDisk(file)?.content
    const wentIn = build.hasBaked(file) || build.inputs.has(file)
    const isExcluded = !build.project.selects(file) && !BUNDLER_CONFIG.test(file)
    if (baked) this.note(this.unbaked, content)
    // The build has not seen the result if it came from a cache.
    if (baked ? build.hasBaked(file) : wentIn || isExcluded) this.note(this.meant, baked ?? content)
  }

  isMeant(spelling: string): boolean {
    return this.meant.has(spelling)
  }

  isQuotedBy(output: string, spelling: string): boolean {
    return this.unbaked.has(spelling) && QUOTES_SOURCES.test(output)
  }

  /** Whether a source's whole line is in the output, so that an escape of the same name is not all there is. */
  hasUnbakedLine(output: string, spelling: string): boolean {
    const followsWord = (line: string): boolean =>
      this.search.inText(line).some((each) => each.spelling === spelling && /\w/.test(line.slice(0, each.start)))
    const lines = this.unbaked.get(spelling)?.flatMap((text) => text.split('\n').filter(followsWord))
    if (!lines) return false
    const [shipped, meant] = [withoutLayout(output), withoutLayout(this.meant.get(spelling)?.join() ?? '')]
    return lines.map(withoutLayout).some((line) => shipped.includes(line) && !meant.includes(line))
  }

  private note(texts: TextsBySpelling, content: Buffer): void {
    const text = this.search.textOf(content)
    for (const spelling of new Set(this.search.inText(text).map((each) => each.spelling)))
      texts.set(spelling, [...(texts.get(spelling) ?? []), text])
  }
}

/** A value may hold anything, and `import.meta.env` takes it into the output without a placeholder. */
function valuesOf(build: Build): string[] {
  const baked = new Set([...build.bakedFiles.values()].flat().map(([name]) => name))
  const mayShip = (name: string): boolean => baked.has(name) || build.project.isListed(name)
  return build.project.instances.flatMap(({ source }) =>
    source.names.filter(mayShip).flatMap((name) => peek(source, name)?.value ?? []),
  )
}

/** Without the quotes, escapes and white space that tools change. */
export function withoutLayout(text: string): string {
  return text.replace(/\\[nrt]|[\s"'`\\]/g, '')
}
