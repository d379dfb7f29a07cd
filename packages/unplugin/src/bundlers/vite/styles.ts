import { existsSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { Document, Parser, Plugin as PostcssPlugin, Processor, Root } from 'postcss'
import type { CSSOptions } from 'vite'
import { loadMapper } from '../../build/maps.ts'
import { isFile, readIfText, toPosix, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { isStyleFile } from '../../styles/imports.ts'
import {
  type LessOptions,
  type SassOptions,
  type StyleHost,
  sassImporters,
  withLessPlugin,
} from '../../styles/preprocessors.ts'
import type { ViteHost } from './host.ts'
import { inlineUrls, pathOfUrl, URL_IN_STYLE } from './inline-assets.ts'

const URL_OR_CSS_IMPORT =
  /(\b(?:url|data-uri)\(\s*|@import\s+(?=['"][^'"]+\.css['"]))(?:(['"])(.*?)\2|([^'"()\s]+)(?=\s*\)))/g

type AdditionalData = string | ((source: string, file: string) => unknown) | undefined

/** Makes imported style sheets and partials come by us. Vite reads these settings anew for each style sheet. */
export function stepIntoStyles(host: ViteHost, css: CSSOptions): void {
  const bake = (file: string, text: string): string => host.build.bake(file, text).content ?? text
  const styleHost: StyleHost = {
    holds: (file) => host.build.previewFromDisk(file) !== undefined,
    resolve: (request, importer) => host.resolve(request, importer),
    bake: (file, text) => anchorUrls(bake(file, text), file),
  }
  const forSass = (given: SassOptions = {}): object => {
    const { relative, other } = sassImporters(given, styleHost, true)
    return { ...given, importer: given.importer ?? relative, importers: [...(given.importers ?? []), other] }
  }
  // Vite has made the URLs in `text` relative to the entry, and took a placeholder for a path.
  const forLess = (given: LessOptions = {}): object =>
    withLessPlugin(given, (file, text) => (styleHost.holds(file) ? styleHost.bake(file, `${readIfText(file)}`) : text))
  // A Sass or Less file that CSS imports is no module, and gets to its compiler straight from the disk.
  const bakeEntry = (file: string, source: string): string =>
    isStyleFile(file) && source === readIfText(file)?.toString() ? bake(file, source) : source
  const bakingEntries = (options: { additionalData?: AdditionalData }): object => ({
    ...options,
    additionalData: (source: string, file: string) =>
      addData(options.additionalData, bakeEntry(file, source), file, css),
  })
  const { scss, sass, less } = (css.preprocessorOptions ?? {}) as Record<string, object | undefined>
  css.preprocessorOptions = {
    ...css.preprocessorOptions,
    scss: bakingEntries(forSass(scss)),
    sass: bakingEntries(forSass(sass)),
    less: bakingEntries(forLess(less)),
  }
  const bakeUncompiled: StyleHost['bake'] = (file, text) => (/\.(?:s[ac]ss|less)$/.test(file) ? text : bake(file, text))
  if (typeof css.postcss === 'object') css.postcss.plugins?.push(postcssPlugin(bakeUncompiled, host))
}

/** Does what Vite does with the user's own `additionalData`. */
async function addData(data: AdditionalData, source: string, file: string, css: CSSOptions): Promise<unknown> {
  if (typeof data === 'function') return data(source, file)
  if (!data || !css.devSourcemap) return (data ?? '') + source
  const edited = new (await loadMapper()).default(source).prepend(data)
  return { content: edited.toString(), map: { ...edited.generateMap({ hires: 'boundary' }), file, sources: [file] } }
}

function postcssPlugin(bake: StyleHost['bake'], host: ViteHost): PostcssPlugin {
  return {
    postcssPlugin: NAME,
    prepare({ opts, processor }) {
      // The entry is parsed by now. postcss-import hands each imported file's raw text to the parser in the options.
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
      Object.assign(opts, { parser: parse }, syntax && { syntax: { ...syntax, parse } })
      return {
        async Once(root, { result }) {
          if (failures.length > 0) throw failures[0]
          const pending: Promise<void>[] = []
          root.walkDecls((declaration) => {
            const importer = declaration.source?.input.file
            if (!importer || !/(?:url|image-set)\(/.test(declaration.value)) return
            pending.push(
              inlineUrls(host, declaration.value, withoutQuery(importer), URL_IN_STYLE).then((inlined) => {
                if (!inlined) return
                declaration.value = inlined.code
                result.messages.push(...inlined.files.map((file) => ({ type: 'dependency', file })))
              }),
            )
          })
          await Promise.all(pending)
        },
      }
    },
  }
}

/** Vite's own importers, whose place we take, keep a partial's URLs relative to the partial. So must we. */
function anchorUrls(text: string, file: string): string {
  const folder = toPosix(dirname(file))
  return text.replace(URL_OR_CSS_IMPORT, (whole, opener: string, quote = '"', quoted?: string, bare?: string) => {
    const url = quoted ?? bare ?? ''
    const [fixedPart = ''] = url.split('#{')
    if (!fixedPart || /^(?:[\w-]+:|[/#$])/.test(url)) return whole
    const isNearby = url.includes('#{')
      ? existsSync(resolve(folder, dirname(`${fixedPart}x`)))
      : isFile(resolve(folder, pathOfUrl(url)))
    return isNearby ? `${opener}${quote}${folder.replaceAll(quote, `\\${quote}`)}/${url}${quote}` : whole
  })
}
