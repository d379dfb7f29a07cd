import { dirname, resolve } from 'node:path'
import type { CSSOptions } from 'vite'
import { readIfText } from '../../files.ts'
import type { Build } from '../../pipeline/index.ts'
import { mayImport } from '../../styles/files.ts'
import { surveyOf } from '../../styles/survey.ts'
import type { ViteHost } from './host.ts'
import { mayForceInline } from './inline-assets.ts'
import { addToStyleTools } from './style-tools.ts'

type ToolOptions = { loadPaths?: string[]; paths?: string[]; additionalData?: unknown } | undefined

/** Each environment and each worker's build may have settings of its own. */
const extended = new WeakSet<CSSOptions>()

/**
 * To be called before Vite compiles the styles in a file. It leaves Vite's CSS tools exactly as the user has set them up,
 * unless a style sheet may import one with a placeholder. `page` is the text of a file that need not be on disk.
 */
export function prepareStyles(host: ViteHost, css: CSSOptions, file: string, page?: string): void {
  if (/\.module\.\w+$/.test(file) && !host.build.traits.live) reportComposed(host.build, file)
  if (extended.has(css) || !isNeeded(host, css, file, page ?? readIfText(file)?.toString())) return
  extended.add(css)
  addToStyleTools(host, css)
}

function isNeeded({ build, config }: ViteHost, css: CSSOptions, file: string, text: string | undefined): boolean {
  // What a plugin makes up, and what a function in `additionalData` adds, cannot be read ahead.
  if (text === undefined) return /\.(?:s[ac]ss|less)$/.test(file)
  const tools = Object.values(css.preprocessorOptions ?? {}) as ToolOptions[]
  const added = /\.(?:css|html)$/.test(file) ? [] : tools.map((tool) => tool?.additionalData ?? '')
  if (added.some((data) => typeof data === 'function') || mayForceInline(config, text)) return true
  const whole = [...added, text].join('\n')
  if (!mayImport(whole)) return false
  const loadPaths = tools.flatMap((tool) => [...(tool?.loadPaths ?? []), ...(tool?.paths ?? [])])
  const aliases = config.resolve.alias.map(({ replacement }) => replacement)
  return surveyOf(build, loadPaths, aliases, (sheet) => mayForceInline(config, sheet)).concerns(file, whole)
}

/** CSS modules parse these themselves, and fail on a placeholder outside a string without saying why. */
function reportComposed(build: Build, file: string): void {
  for (const [, path = ''] of `${readIfText(file)}`.matchAll(/\bcomposes\s*:[^;}]*?\bfrom\s+['"](\.[^'"]+)/g)) {
    build.reportUnbaked(resolve(dirname(file), path), '`composes` reads this file itself')
  }
}
