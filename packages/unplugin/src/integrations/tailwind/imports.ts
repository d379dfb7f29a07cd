import { dirname, posix } from 'node:path'
import type { ViteHost } from '../../bundlers/vite/host.ts'
import { readIfText, relativePath } from '../../files.ts'

const SKIPPED = String.raw`/\*[^]*?\*/|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'`
const IMPORT = new RegExp(String.raw`@import\s+(?:"([^"]+)"|'([^']+)')([^;]*);|${SKIPPED}`, 'g')
/** A path is relative in a URL unless it has a scheme or is an alias, and in an at-rule if it starts with a dot. */
const RELATIVE_PATH = new RegExp(
  String.raw`(\burl\(\s*(["']?)(?![a-z][\w+.-]*[:(])(?=[\w.])|(?:@(?:import|reference|plugin|config)\s+|\bsource\()(["'])(?=\.)|@source\s+(?:not\s+)?(["'])(?!/))([^"')]*)(\2\3\4)|${SKIPPED}`,
  'gi',
)

/** The sheet with the baked text of each imported sheet in the place of its `@import`, where that makes a difference. */
export async function inlineBakedImports(
  host: ViteHost,
  css: string,
  file: string,
  watch: (file: string) => void,
  importers: string[] = [],
): Promise<string> {
  let result = css
  for (const { 0: rule, 1: double, 2: single, 3: conditions = '', index } of [...css.matchAll(IMPORT)].reverse()) {
    const request = double ?? single
    const imported = request && (await host.resolve(request, file).catch(() => undefined))
    if (!imported || importers.includes(imported)) continue
    const original = imported.includes('node_modules') ? host.project.read(imported) : readIfText(imported)
    if (!original || !imported.endsWith('.css')) continue
    const layer = /^\s*(?:layer\(([^)]*)\))?\s*$/.exec(conditions)
    if (!layer || original.includes('image-set(')) {
      host.build.reportUnbaked(
        imported,
        'Tailwind reads this file itself',
        'move the placeholder to the sheet that imports it',
      )
      continue
    }
    const baked = host.build.bake(imported, original, { forServer: false }).content ?? original
    const text = await inlineBakedImports(host, baked.toString(), imported, watch, [...importers, file])
    if (text === original.toString()) continue
    watch(imported)
    const moved = rebase(text.replace(/^\uFEFF/, ''), relativePath(dirname(file), dirname(imported)))
    result = `${result.slice(0, index)}${layer[1] ? `@layer ${layer[1]} {\n${moved}\n}` : moved}${result.slice(index + rule.length)}`
  }
  return result
}

function rebase(css: string, folder: string): string {
  if (!folder) return css
  return css.replace(RELATIVE_PATH, (match, opening: string | undefined, _a, _b, _c, path: string, closing: string) =>
    opening ? `${opening}./${posix.join(folder, path)}${closing}` : match,
  )
}
