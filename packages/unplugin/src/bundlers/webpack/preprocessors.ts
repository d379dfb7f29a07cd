import { dirname } from 'node:path'
import { readIfText } from '../../files.ts'
import { type Build, findTool, isOlderThan } from '../../pipeline/index.ts'
import { SASS_EXTENSIONS } from '../../styles/files.ts'
import type { SassOptions, StyleHost } from '../../styles/preprocessors.ts'
import { isOwnStyle, withLessPlugin, withSassImporters } from '../../styles/preprocessors.ts'
import { surveyOf } from '../../styles/survey.ts'
import { extendLoaderOptions } from './internals.ts'
import type { Context } from './loader.ts'

interface LoaderOptions {
  api?: string
  additionalData?: unknown
  sassOptions?: unknown
  lessOptions?: unknown
}

const PREPROCESSOR = /^.*[\\/](sass|less)-loader(?=[\\/])/

/** Lets sass-loader and less-loader read imported files through us, if one of those may hold a placeholder. */
export function reachPartials(context: Context, build: Build, bake: StyleHost['bake']): void {
  extendLoaderOptions<LoaderOptions>(context, (options, loaderPath) => {
    const [folder = '', kind] = PREPROCESSOR.exec(loaderPath) ?? []
    const own = (given: unknown): object => ({ ...(typeof given === 'function' ? given(context) : given) })
    if (kind === 'less') return { ...options, lessOptions: () => withLessPlugin(own(options.lessOptions), bake) }
    if (kind !== 'sass') return options
    const { api = isOlderThan(findTool('sass-loader', 'sass-loader', folder), '16.0') ? 'legacy' : 'modern' } = options
    // Sass's old API does not ask an importer about a relative path.
    if (api === 'legacy') return options
    const sassOptions = (): SassOptions => {
      const given: SassOptions = own(options.sassOptions)
      const { resourcePath: entry } = context
      const text = `${options.additionalData ?? ''}\n${readIfText(entry) ?? ''}`
      const aliases = Object.values(context._compiler?.options.resolve.alias ?? {}).flat()
      const survey = surveyOf(build, given.loadPaths ?? [], aliases)
      const isNeeded = typeof options.additionalData === 'function' || survey.concerns(entry, text)
      const takes = (file: string): boolean => isOwnStyle(build.project, file)
      return isNeeded ? withImporters(given, context, { bake, takes }) : given
    }
    return { ...options, sassOptions }
  })
}

function withImporters(given: SassOptions, context: Context, host: Omit<StyleHost, 'resolve'>): SassOptions {
  const resolver = context.getResolve({
    dependencyType: 'sass',
    extensions: SASS_EXTENSIONS,
    mainFields: ['sass', 'style', 'main', '...'],
    mainFiles: ['_index', 'index', '...'],
    conditionNames: ['sass', 'style', '...'],
    restrictions: [/\.(?:sa|sc|c)ss$/i],
    preferRelative: true,
  })
  const resolve: StyleHost['resolve'] = async (written, importer) => {
    const request = written.replace(/^~(?!\/)/, '')
    for (const candidate of [request.replace(/[^/]*$/, (name) => `_${name}`), request]) {
      // If neither exists, sass-loader's own importer has its turn, and reports it.
      const file = await Promise.resolve(resolver(dirname(importer), candidate)).catch(() => undefined)
      if (file) return file
    }
    return undefined
  }
  return withSassImporters(given, { ...host, resolve }, false)
}
