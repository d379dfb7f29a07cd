import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { readIfText } from '../../files.ts'
import { SASS_EXTENSIONS, withRelativeLoads } from '../../styles/imports.ts'
import { type SassOptions, type StyleHost, sassImporters, withLessPlugin } from '../../styles/preprocessors.ts'
import type { Context } from './loader.ts'

interface LoaderOptions {
  api?: string
  additionalData?: unknown
  sassOptions?: unknown
  lessOptions?: unknown
}

const PREPROCESSOR = /^.*[\\/](sass|less)-loader(?=[\\/])/

/**
 * Lets sass-loader and less-loader read imported files through us. Their options are extended when they ask for them:
 * a changed rule would change the modules' ids, and with those the output.
 */
export function reachPartials(context: Context, host: Omit<StyleHost, 'resolve'>): void {
  const { getOptions } = context as { getOptions(schema?: unknown): LoaderOptions }
  const extended = (schema?: unknown): LoaderOptions => {
    const options = getOptions.call(context, schema)
    const [folder = '', kind] = PREPROCESSOR.exec(context.loaders[context.loaderIndex]?.path ?? '') ?? []
    const own = (given: unknown): object => ({ ...(typeof given === 'function' ? given(context) : given) })
    if (kind === 'less') return { ...options, lessOptions: () => withLessPlugin(own(options.lessOptions), host.bake) }
    // Sass's old API does not ask an importer about a relative path.
    if (kind !== 'sass' || (options.api ?? defaultApi(folder)) === 'legacy') return options
    return { ...options, sassOptions: () => withImporters(own(options.sassOptions), options, context, host) }
  }
  Object.assign(context, { getOptions: extended })
}

function defaultApi(loaderFolder: string): string {
  const { version } = JSON.parse(readFileSync(join(loaderFolder, 'package.json'), 'utf8')) as { version: string }
  return Number.parseInt(version, 10) < 16 ? 'legacy' : 'modern'
}

function withImporters(
  given: SassOptions,
  { additionalData }: LoaderOptions,
  context: Context,
  host: Omit<StyleHost, 'resolve'>,
): SassOptions {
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
  const { relative, other } = sassImporters(given, { ...host, resolve }, false)
  const { resourcePath: entry } = context
  const [, ...partials] = withRelativeLoads(entry, `${additionalData ?? ''}\n${readIfText(entry) ?? ''}`)
  // An entry with a placeholder may have one in the path of a partial.
  const needsRelative = typeof additionalData === 'function' || [entry, ...partials].some(host.holds)
  return {
    ...given,
    ...(needsRelative && !given.importer && { importer: relative }),
    importers: [...(given.importers ?? []), other],
  }
}
