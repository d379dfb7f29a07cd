import { existsSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { lazy } from '@envbake/bake'
import type { Document, Parser, Plugin as PostcssPlugin, Processor, Root } from 'postcss'
import type { CSSOptions, UserConfig } from 'vite'
import type { Bakery } from '../bakery.ts'
import { isFile, toPosix, withoutQuery } from '../files.ts'
import { NAME } from '../options.ts'
import { withStyleImports } from '../styles/imports.ts'
import { lessOptions, type SassOptions, type StyleHost, sassOptions } from '../styles/preprocessors.ts'
import { inlineUrls, pathOfUrl, URL_IN_STYLE } from './inline-assets.ts'
import type { ViteState } from './state.ts'

const loadPostcssConfig = lazy<typeof import('postcss-load-config')>('postcss-load-config')

const URL_OR_CSS_IMPORT = /(\burl\(\s*|@import\s+(?=['"][^'"]+\.css['"]))(?:(['"])(.*?)\2|([^'"()\s]+)(?=\s*\)))/g

/**
 * What to merge into `css` so that imported style sheets and partials come by us. Vite appends to the user's lists.
 * `state` is there once the config is resolved.
 */
export async function styleConfig({ css = {}, root }: UserConfig, state: () => ViteState): Promise<CSSOptions> {
  const bake = (file: string, text: string): string => state().session.ledger.bake(file, text).content ?? text
  const host: StyleHost = {
    loads: (file) => leadsToPlaceholder(state().session.bakery, file),
    resolve: (request, importer) => state().resolve(request, importer),
    bake,
  }
  const sassHost: StyleHost = { ...host, bake: (file, text) => anchorUrls(bake(file, text), file) }
  const forSass = (given: object = {}): object => sassOptions({ ...(given as SassOptions), importers: [] }, sassHost)
  const { scss, sass } = css.preprocessorOptions ?? {}
  const preprocessorOptions = { scss: forSass(scss), sass: forSass(sass), less: lessOptions({}, host) as object }
  if (css.transformer === 'lightningcss') return { preprocessorOptions }
  const found = typeof css.postcss === 'object' ? {} : await findPostcssConfig(resolve(css.postcss ?? root ?? '.'))
  return { preprocessorOptions, postcss: { ...found, plugins: [...(found.plugins ?? []), postcssPlugin(bake, state)] } }
}

type PostcssConfig = Exclude<CSSOptions['postcss'], string | undefined>

/** Vite stops looking for the user's PostCSS config once there is an inline one, so we look in the same places. */
async function findPostcssConfig(folder: string): Promise<PostcssConfig> {
  const { searchForWorkspaceRoot } = await import('vite')
  try {
    const { options, plugins } = await loadPostcssConfig()({}, folder, { stopDir: searchForWorkspaceRoot(folder) })
    return { ...options, plugins } as PostcssConfig
  } catch (error) {
    if (error instanceof Error && error.message.includes('No PostCSS Config found')) return {}
    throw error
  }
}

function postcssPlugin(bake: StyleHost['bake'], state: () => ViteState): PostcssPlugin {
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
              inlineUrls(state(), declaration.value, withoutQuery(importer), URL_IN_STYLE).then((inlined) => {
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

/** All other Sass files are left to Vite's own importer. */
function leadsToPlaceholder(bakery: Bakery, file: string): boolean {
  return [...withStyleImports([file], bakery)].some((each) => {
    const content = bakery.read(each)
    return content !== undefined && bakery.bake(each, content).outcomes.length > 0
  })
}

/** Vite's own Sass importer, whose place we take, keeps a partial's URLs relative to the partial. So must we. */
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
