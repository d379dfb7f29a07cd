import type { Declaration, Document, Parser, Plugin as PostcssPlugin, Processor, Root } from 'postcss'
import type { CSSOptions } from 'vite'
import { readIfText, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { edit } from '../../pipeline/index.ts'
import { isStyleFile, mayImport } from '../../styles/files.ts'
import type { LessOptions, SassOptions, StyleHost } from '../../styles/preprocessors.ts'
import { isOwnStyle, withLessPlugin, withSassImporters } from '../../styles/preprocessors.ts'
import type { ViteHost } from './host.ts'
import { inlineUrls, URL_IN_STYLE } from './inline-assets.ts'
import { changeCssOptions, replaceImportParser } from './internals.ts'
import { anchorUrls } from './style-urls.ts'

type AdditionalData = string | ((source: string, file: string) => unknown) | undefined

/** Has Sass, Less and PostCSS bake the style sheets that they import. */
export function addToStyleTools(host: ViteHost, css: CSSOptions): void {
  const bake = (file: string, text: string): string => host.build.bake(file, text).content ?? text
  const styleHost: StyleHost = {
    // Vite's importer keeps all that a file of its own loads, so only a partial that loads nothing can be left to it.
    takes: (file) =>
      isOwnStyle(host.project, file) &&
      (mayImport(`${readIfText(file)}`) || host.build.previewFromDisk(file) !== undefined),
    resolve: (request, importer) => host.resolve(request, importer),
    bake: (file, text) => anchorUrls(bake(file, text), file),
  }
  // Vite 6 still has Sass's old API, which would take an importer for a function.
  const forSass = (given: SassOptions & { api?: string } = {}): object =>
    given.api === 'legacy' ? given : withSassImporters(given, styleHost, true)
  // Vite has made the URLs in `text` relative to the entry, and took a placeholder for a path.
  const forLess = (given: LessOptions = {}): object =>
    withLessPlugin(given, (file, text) =>
      host.build.previewFromDisk(file) ? styleHost.bake(file, `${readIfText(file)}`) : text,
    )
  // A Sass or Less file that CSS imports is no module, and gets to its compiler straight from the disk.
  const bakeEntry = (file: string, source: string): string =>
    isStyleFile(file) && source === readIfText(file)?.toString() ? bake(file, source) : source
  const bakingEntries = (options: { additionalData?: AdditionalData }): object => ({
    ...options,
    additionalData: (source: string, file: string) =>
      addData(options.additionalData, bakeEntry(file, source), file, css),
  })
  const { scss, sass, less } = (css.preprocessorOptions ?? {}) as Record<string, object | undefined>
  const preprocessors = {
    scss: bakingEntries(forSass(scss)),
    sass: bakingEntries(forSass(sass)),
    less: bakingEntries(forLess(less)),
  }
  const bakeUncompiled: StyleHost['bake'] = (file, text) => (/\.(?:s[ac]ss|less)$/.test(file) ? text : bake(file, text))
  changeCssOptions(css, preprocessors, postcssPlugin(bakeUncompiled, host))
}

/** Does what Vite does with the user's own `additionalData`. */
async function addData(data: AdditionalData, source: string, file: string, css: CSSOptions): Promise<unknown> {
  if (typeof data === 'function') return data(source, file)
  const edited = data && css.devSourcemap && edit(source, [{ start: 0, end: 0, text: data }], file)
  return edited ? { content: edited.code, map: { ...JSON.parse(edited.map()), file } } : (data ?? '') + source
}

function postcssPlugin(bake: StyleHost['bake'], host: ViteHost): PostcssPlugin {
  return {
    postcssPlugin: NAME,
    prepare({ opts, processor }) {
      // The entry is parsed by now.
      const { syntax, parser } = opts
      const Empty = processor.constructor as new () => Processor
      const failures: unknown[] = []
      const parse: Parser<Document | Root> = (text, { from = '' } = {}) => {
        let css = ''
        try {
          css = bake(from, text.toString())
        } catch (error) {
          // postcss-import would answer an error by trying the default parser on the unbaked text.
          failures.push(error)
        }
        // Reading `root` parses without running anything.
        return new Empty().process(css, { from, ...(syntax && { syntax }), ...(parser && { parser }) }).root
      }
      replaceImportParser(opts, parse)
      return {
        async Once(root, { result }) {
          if (failures.length > 0) throw failures[0]
          const withUrls: Declaration[] = []
          root.walkDecls((declaration) => {
            if (/(?:url|image-set)\(/.test(declaration.value)) withUrls.push(declaration)
          })
          const watch = (file: string): void => void result.messages.push({ type: 'dependency', file })
          for (const declaration of withUrls) {
            const importer = declaration.source?.input.file
            const inlined =
              importer && (await inlineUrls(host, declaration.value, withoutQuery(importer), URL_IN_STYLE, watch))
            if (inlined) declaration.value = inlined.code
          }
        },
      }
    },
  }
}
