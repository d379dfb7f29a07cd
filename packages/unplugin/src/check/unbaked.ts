import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import { NOWHERE, type Reference } from '@envbake/core'
import { configCure } from '../deploy/config-cure.ts'
import { relativePath, stemOf } from '../files.ts'
import type { Build } from '../pipeline/build.ts'
import { type Scanned, textOf } from './placeholders.ts'
import type { Sources } from './sources.ts'
import { BUNDLER_CONFIG, type Holder, type Tally, takeTallies, withoutLayout } from './tally.ts'

// What looks like a placeholder in the output may be a literal: an escape, a value, the text of a package or of an
// excluded file. So each one is counted, and reported only if the output holds more of it than those account for.
// Pages may repeat a literal, though. Where there is one, only a source whose line is in the output fails the build.

const DOCUMENTATION = /\.md$/i

/** A source's placeholder, and the file of the output that it seems to have got into. */
interface Trace {
  holder: Holder
  path: string
}

/** Whether a text has this line, whatever its layout. */
type HasLine = (text: string | Buffer, line: string) => boolean

interface Context {
  build: Build
  chunks: ReadonlySet<string>
  /** The files that quote their sources. */
  quoting: ReadonlySet<Scanned>
  hasLine: HasLine
}

export function reportUnbaked(build: Build, scanned: Scanned[], chunks: ReadonlySet<string>, sources: Sources): void {
  const context = { build, chunks, quoting: new Set(scanned.filter(quotesSources)), hasLine: lineFinder() }
  const bySource = new Map<string, { path: string; references: Reference[] }>()
  for (const { holder, path } of takeTallies(build, scanned, sources).flatMap((tally) => judge(context, tally))) {
    const report = bySource.get(holder.file) ?? { path, references: [] }
    report.references.push(holder.reference)
    bySource.set(holder.file, report)
  }
  for (const [file, { path, references }] of bySource) reportSource(build, file, path, references)
}

/** Gives the sources that one placeholder came from. What is in doubt, or has no such source, it reports itself. */
function judge({ build, chunks, quoting, hasLine }: Context, tally: Tally): Trace[] {
  const { occurrence, counts, literals, unbaked, baked } = tally
  const total = [...counts.values()].reduce((sum, count) => sum + count)
  if (total <= literals.filter(({ wentIn }) => wentIn).length) return []

  const files = [...counts.keys()].filter((file) => baked.length === 0 || !quoting.has(file))
  const hasSurplus = countIn(files, tally, chunks) > literals.length
  const surplusFile = hasSurplus ? (files.find(({ path }) => !chunks.has(path)) ?? files[0]) : undefined
  const byLine = (holder: Holder): Trace[] => traceByLine(holder, tally, files, hasLine)
  const byNameOrCount = (holder: Holder, mayCount: boolean): Trace[] => {
    const file = files.find(({ path }) => stemOf(path) === stemOf(holder.file)) ?? (mayCount ? surplusFile : undefined)
    return file ? [{ holder, path: file.path }] : []
  }
  const certain = unbaked.flatMap(byLine)
  const traced = new Set(certain.map(({ holder }) => holder))
  const likely = unbaked.flatMap((holder) =>
    traced.has(holder) ? [] : byNameOrCount(holder, isLikelySource(build, holder, tally)),
  )

  if (literals.length === 0) {
    if (certain.length + likely.length > 0) return [...certain, ...likely]
    // A README is named only if nothing else has the placeholder.
    if (unbaked.length > 0 && baked.length === 0 && occurrence.form === 'angle')
      return unbaked.flatMap((holder) => byNameOrCount(holder, true))
    reportAtOutput(build, files, tally, baked[0])
    return []
  }
  if (certain.length > 0) return certain
  for (const trace of likely) warnOfDoubt(build, trace)
  const [reread] = baked.flatMap(byLine)
  if (reread) reportAtOutput(build, files, tally, reread.holder)
  return []
}

/** A module may be in several chunks, so of those only the one that has the most counts. */
function countIn(files: Scanned[], { counts }: Tally, chunks: ReadonlySet<string>): number {
  let inChunk = 0
  let elsewhere = 0
  for (const file of files) {
    const count = counts.get(file) ?? 0
    if (chunks.has(file.path)) inChunk = Math.max(inChunk, count)
    else elsewhere += count
  }
  return inChunk + elsewhere
}

/** A source map or a stats listing has the text of files from before baking. */
function quotesSources({ content }: Scanned): boolean {
  return content.includes('sourcesContent') || content.includes('"source":')
}

/** Strips each text only once: a large site has many pages, and each is searched for many lines. */
function lineFinder(): HasLine {
  const stripped = new Map<string | Buffer, string>()
  return (text, line) => {
    const bare = stripped.get(text) ?? withoutLayout(typeof text === 'string' ? text : textOf(text))
    stripped.set(text, bare)
    return bare.includes(line)
  }
}

/** Finds the placeholder's whole line in the output, unless a literal stands in the same line. */
function traceByLine(holder: Holder, { counts, literals, baked }: Tally, unquoting: Scanned[], has: HasLine): Trace[] {
  const { line } = holder
  if (line === undefined || literals.some(({ text }) => has(text, line))) return []
  const mayBeQuoted = baked.some((other) => other.line?.includes(line))
  const file = (mayBeQuoted ? unquoting : [...counts.keys()]).find(({ content }) => has(content, line))
  return file ? [{ holder, path: file.path }] : []
}

/** `$<NAME>` is envbake's own on sight. Other tools write `$NAME` and `${NAME}` too, as in a shell script. */
function isLikelySource(build: Build, { file }: Holder, { occurrence }: Tally): boolean {
  if (build.inputs().has(file)) return true
  return occurrence.form === 'angle' ? !DOCUMENTATION.test(file) : BUNDLER_CONFIG.test(file)
}

function reportSource(build: Build, file: string, path: string, references: Reference[]): void {
  const { project } = build
  const reached = `it got into ${relativePath(project.root, path)}`
  if (build.inputs().has(file) && references.some(({ name }) => /[a-z]/.test(name))) {
    // The bundler has passed the file, but by a filter that was made before the name was set.
    const cure = 'set it earlier, or give it an UPPER_CASE name'
    build.reportUnbaked(file, `${reached} before the name was set`, cure, references)
  } else if (BUNDLER_CONFIG.test(file)) {
    for (const reference of references)
      build.reportUnbaked(file, reached, configCure(project, reference.name), [reference])
  } else
    build.reportUnbaked(file, `${reached} through a plugin or tool that reads the file itself`, undefined, references)
}

function warnOfDoubt({ project, problems }: Build, { holder: { file, reference }, path }: Trace): void {
  const { name: variable, line, column } = reference
  const doubt = `${variable} may have got into ${relativePath(project.root, path)} unbaked, unless that only repeats an escape, a value or an excluded file`
  const message = `${doubt}; if no plugin or tool reads this file, exclude it`
  problems.add({ warnings: [{ code: 'unreachable', message, variable, file, line, column }] })
}

/** For a placeholder that no unbaked source explains. */
function reportAtOutput(build: Build, files: Scanned[], tally: Tally, baked: Holder | undefined): void {
  const { project, problems } = build
  const { key, name: variable, form } = tally.occurrence
  const source = baked && relativePath(project.root, baked.file)
  const reason = source
    ? `because a plugin or a config reads ${source} itself`
    : 'and no file of the project has it; look for the plugin or hidden folder that it comes from, or exclude this output file'
  const message = `${variable} was not baked, ${reason}. Note that ${configCure(project, variable)}`
  // `$<year>` may name a group of a RegExp, and a minifier may have joined it from two strings.
  const isOurs =
    form === 'angle' && (baked !== undefined || project.isSet(variable) || /^[A-Z][A-Z\d_]{2,}$/.test(variable))
  for (const { path: file, occurrences } of files.filter(({ path }) => !project.excludes(path))) {
    if (!occurrences.some((each) => each.key === key && each.isClosed && !each.isEscape)) continue
    // Compilers write template literals, as Svelte does for `href="{API}/a"`.
    if (form === 'brace' && SCRIPT_LANGUAGES.has(languageOfFile(file))) continue
    const problem = { code: 'unreachable', message, variable, file, ...NOWHERE }
    if (project.isDeployTime(variable)) problems.add({ errors: [problem] })
    else if (isOurs) problems.add({ warnings: [problem] })
  }
}
