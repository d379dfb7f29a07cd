import { dirname, isAbsolute, resolve } from 'node:path'
import type { CSSOptions } from 'vite'
import { readIfText } from '../../files.ts'
import type { Build } from '../../pipeline/build.ts'
import { mayImport } from '../../styles/files.ts'
import { StyleSurvey } from '../../styles/survey.ts'
import type { ViteHost } from './host.ts'
import { mayForceInline } from './inline-assets.ts'
import { addToStyleTools } from './style-tools.ts'

type ToolOptions = { loadPaths?: string[]; paths?: string[]; additionalData?: unknown } | undefined

/** Leaves Vite's CSS tools exactly as the user has set them up, unless a style sheet may import one with a placeholder. */
export class StyleImports {
  private readonly currentHost: () => ViteHost
  /** Each environment and each worker's build may have settings of its own. */
  private readonly extended = new WeakSet<CSSOptions>()
  private surveyed: { build: Build; survey: StyleSurvey } | undefined

  constructor(currentHost: () => ViteHost) {
    this.currentHost = currentHost
  }

  /** To be called before Vite compiles the styles in a file. `page` is the text of one that need not be on disk. */
  prepare(css: CSSOptions, file: string, page?: string): void {
    const host = this.currentHost()
    if (/\.module\.\w+$/.test(file) && !host.build.traits.live) reportComposed(host.build, file)
    if (this.extended.has(css) || !this.isNeeded(host, css, file, page ?? readIfText(file)?.toString())) return
    this.extended.add(css)
    addToStyleTools(host, css)
  }

  noteChange(file: string): void {
    this.surveyed?.survey.noteChange(file)
  }

  private isNeeded(host: ViteHost, css: CSSOptions, file: string, text: string | undefined): boolean {
    // What a plugin makes up, and what a function in `additionalData` adds, cannot be read ahead.
    if (text === undefined) return /\.(?:s[ac]ss|less)$/.test(file)
    const tools = Object.values(css.preprocessorOptions ?? {}) as ToolOptions[]
    const added = /\.(?:css|html)$/.test(file) ? [] : tools.map((tool) => tool?.additionalData ?? '')
    if (added.some((data) => typeof data === 'function') || mayForceInline(host.config, text)) return true
    const whole = [...added, text].join('\n')
    return mayImport(whole) && this.survey(host, tools).concerns(file, whole)
  }

  private survey({ build, config }: ViteHost, tools: ToolOptions[]): StyleSurvey {
    if (this.surveyed?.build !== build) {
      const loadPaths = tools.flatMap((tool) => [...(tool?.loadPaths ?? []), ...(tool?.paths ?? [])])
      const aliases = config.resolve.alias.map(({ replacement }) => replacement).filter((path) => isAbsolute(path))
      const survey = new StyleSurvey(build, [...loadPaths, ...aliases], (text) => mayForceInline(config, text))
      this.surveyed = { build, survey }
    }
    return this.surveyed.survey
  }
}

/** CSS modules parse these themselves, and fail on a placeholder outside a string without saying why. */
function reportComposed(build: Build, file: string): void {
  for (const [, path = ''] of `${readIfText(file)}`.matchAll(/\bcomposes\s*:[^;}]*?\bfrom\s+['"](\.[^'"]+)/g)) {
    build.reportUnbaked(resolve(dirname(file), path), '`composes` reads this file itself')
  }
}
