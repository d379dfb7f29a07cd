import { dirname, posix } from 'node:path'
import type { ViteHost } from '../../bundlers/vite/host.ts'
import { readIfText, relativePath } from '../../files.ts'

const SKIPPED = String.raw`/\*[^]*?\*/|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'`
const IMPORT = new RegExp(String.raw`@(import|reference)\s+(?:"([^"]+)"|'([^']+)')([^;]*);|${SKIPPED}`, 'g')
const CONDITIONS = /^(?:layer\(([^)]*)\)\s*)?(?:supports\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)\s*)?(.*)$/s
/** A path is relative in a URL unless it has a scheme or is an alias, and in an at-rule if it starts with a dot. */
const RELATIVE_PATH = new RegExp(
  String.raw`(\burl\(\s*(["']?)(?![a-z][\w+.-]*[:(])(?=[\w.])|(?:@(?:import|reference|plugin|config)\s+|\bsource\()(["'])(?=\.)|@source\s+(?:not\s+)?(["'])(?!/))([^"')]*)(\2\3\4)|${SKIPPED}`,
  'gi',
)

/** The sheet with the baked text of each imported sheet in the place of its rule, where that makes a difference. */
export async function inlineBakedImports(
  host: ViteHost,
  css: string,
  file: string,
  watch: (file: string) => void,
  importers: string[] = [],
): Promise<string> {
  let result = css
  const rules = [...css.matchAll(IMPORT)].reverse()
  for (const { 0: rule, 1: kind, 2: double, 3: single, 4: conditions = '', index } of rules) {
    const request = double ?? single
    const imported = request && (await host.resolve(request, file).catch(() => undefined))
    if (!imported || importers.includes(imported)) continue
    const original = imported.includes('node_modules') ? host.project.read(imported) : readIfText(imported)
    if (!original || !imported.endsWith('.css')) continue
    // The paths in this function are plain strings, which `rebase` cannot tell from others.
    if (original.includes('image-set(')) {
      const cure = 'move the placeholder to the sheet that imports it'
      host.build.reportUnbaked(imported, 'Tailwind reads this file itself', cure)
      continue
    }
    const baked = host.build.bake(imported, original, { forServer: false }).content ?? original
    const text = await inlineBakedImports(host, baked.toString(), imported, watch, [...importers, file])
    if (text === original.toString()) continue
    watch(imported)
    const moved = rebase(text.replace(/^\uFEFF/, ''), relativePath(dirname(file), dirname(imported)))
    const inlined = underConditions(moved, kind === 'reference' ? 'reference' : conditions)
    result = result.slice(0, index) + inlined + result.slice(index + rule.length)
  }
  return result
}

/** Nests a sheet as Tailwind does for an `@import`. Its own words, such as `reference`, count as media queries there. */
function underConditions(css: string, conditions: string): string {
  const [, layer, supports, media] = CONDITIONS.exec(conditions.trim()) ?? []
  const rules = [layer && `@layer ${layer}`, media && `@media ${media}`, supports && `@supports (${supports})`]
  return rules.reduce((inner: string, rule) => (rule ? `${rule} {\n${inner}\n}` : inner), css)
}

function rebase(css: string, folder: string): string {
  if (!folder) return css
  return css.replace(RELATIVE_PATH, (match, opening: string | undefined, _a, _b, _c, path: string, closing: string) =>
    opening ? `${opening}./${posix.join(folder, path)}${closing}` : match,
  )
}
