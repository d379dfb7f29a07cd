import { dirname, extname, resolve } from 'node:path'
import type { CSSOptions } from 'vite'
import type { Build } from '../../build/build.ts'
import { isFile, readIfText, withoutQuery } from '../../files.ts'
import { findStyle, importRequests, isStyleFile, SASS_EXTENSIONS } from '../../styles/imports.ts'
import type { ViteHost } from './host.ts'
import { mayForceInline } from './inline-assets.ts'
import { stepIntoStyles } from './styles.ts'

// Vite's CSS tools stay exactly as the user has set them up, until a style sheet imports one with a placeholder.

interface Sheet {
  /** It holds a placeholder. */
  holds: boolean
  /** It has a URL that Vite inlines unasked, or imports what we cannot find. */
  isDoubtful: boolean
  imports: string[]
}

type ToolOptions = Partial<Record<'loadPaths' | 'paths' | 'importers' | 'plugins', string[]>> & {
  additionalData?: unknown
}

const steppedIn = new WeakSet<CSSOptions>()
const sheets = new WeakMap<Build, Map<string, Promise<Sheet>>>()

/** To be awaited before Vite compiles the styles in a file. `text` is for a page that need not be on disk. */
export async function prepareStyles(host: ViteHost, css: CSSOptions, file: string, text?: string): Promise<void> {
  if (/\.module\.\w+$/.test(file) && !host.build.traits.live) reportComposed(host.build, file)
  if (steppedIn.has(css) || !(await needsUs(host, css, file, text)) || steppedIn.has(css)) return
  steppedIn.add(css)
  stepIntoStyles(host, css)
}

/** CSS modules parse these themselves, and fail on a placeholder outside a string without saying why. */
function reportComposed(build: Build, file: string): void {
  for (const [, path = ''] of `${readIfText(file)}`.matchAll(/\bcomposes\s*:[^;}]*?\bfrom\s+['"](\.[^'"]+)/g)) {
    build.reportUnbaked(resolve(dirname(file), path), '`composes` reads this file itself')
  }
}

async function needsUs(host: ViteHost, css: CSSOptions, entry: string, text?: string): Promise<boolean> {
  // What a plugin makes up cannot be read ahead.
  if (text === undefined && !isFile(entry)) return /\.(?:s[ac]ss|less)$/.test(entry)
  const tools = Object.values(css.preprocessorOptions ?? {}) as ToolOptions[]
  const added = /\.(?:css|html)$/.test(entry) ? [] : tools.map(({ additionalData }) => additionalData ?? '')
  // To call the user's function ahead of Vite would change what it sees.
  if (added.some((data) => typeof data === 'function')) return true
  const first = await readSheet(host, tools, entry, text, added.join('\n'))
  // A dev server's files change while its one build lasts.
  const known = (!host.build.traits.live && sheets.get(host.build)) || new Map<string, Promise<Sheet>>()
  sheets.set(host.build, known)
  if (first.isDoubtful) return true
  const files = new Set(first.imports)
  for (const file of files) {
    const pending = known.get(file) ?? readSheet(host, tools, file)
    known.set(file, pending)
    const { holds, isDoubtful, imports } = await pending
    if (holds || isDoubtful) return true
    for (const imported of imports) files.add(imported)
  }
  return false
}

async function readSheet(
  host: ViteHost,
  tools: ToolOptions[],
  file: string,
  given?: string,
  added = '',
): Promise<Sheet> {
  const original = given ?? readIfText(file)?.toString() ?? ''
  const baked = given === undefined && host.project.selects(file) ? host.build.preview(file, original) : undefined
  const text = `${added}\n${baked?.content ?? original}`
  const extensions = [...(isStyleFile(file) ? [extname(file)] : []), ...SASS_EXTENSIONS, '.less']
  const folders = [dirname(file), ...tools.flatMap(({ loadPaths = [], paths = [] }) => [...loadPaths, ...paths])]
  const hasOwnImporters = tools.some(({ importers = [], plugins = [] }) => importers.length + plugins.length > 0)
  let isDoubtful = mayForceInline(host.config, text)
  const imports: string[] = []
  for (const request of importRequests(text)) {
    if (/^(?:sass:|https?:|data:|\/\/)/.test(request)) continue
    const paths = folders.flatMap((folder) => [resolve(folder, request), resolve(folder, `${request}.import`)])
    const resolved = [request, `${request}.less`].map((each) => host.resolve(each, file).catch(() => undefined))
    const found = [...paths.map((path) => findStyle(path, extensions)), ...(await Promise.all(resolved))]
      .flatMap((path) => (path ? withoutQuery(path) : []))
      .filter(isFile)
    isDoubtful ||= found.length === 0 && (hasOwnImporters || /[#@]\{/.test(request))
    // An excluded file may import one that is selected, but a package's does not.
    imports.push(...found.filter((path) => !path.includes('node_modules') || host.project.reachesPackages))
  }
  return { holds: Boolean(baked?.outcomes.length), isDoubtful, imports }
}
