import { css } from './css/css.ts'
import { javascript } from './javascript/javascript.ts'
import { json } from './json.ts'
import { everywhere, type Language, type Spot, TooDeep, Unreadable } from './language.ts'
import { component, SVELTE_EXPRESSIONS, VUE_EXPRESSIONS } from './markup/component.ts'
import { vueDirective } from './markup/expressions.ts'
import { type MarkupKind, markup } from './markup/markup.ts'
import { astro, FOR_GO_COMPILER } from './mixed/astro.ts'
import { FOR_ASTRO, FOR_MDSVEX, FOR_VUE, markdown } from './mixed/markdown.ts'
import { mdx } from './mixed/mdx.ts'
import { angleFormOnly } from './mixed/reader.ts'
import { AS_IS, WORD_ONLY } from './place.ts'
import { toml } from './toml.ts'
import { unknownPlace, withForeignParts } from './unknown.ts'
import { yaml } from './yaml.ts'

export type LanguageName = keyof typeof LANGUAGES

/** The language of a `<script>`, a `<style>` or a component's block, from its `lang` or `type`. */
function blockLanguage(tag: string, attributes: ReadonlyMap<string, string>, svelte = false): Language | undefined {
  const named = languageOfExtension(attributes.get('lang') ?? '')
  if (tag === 'style') return LANGUAGES[named && STYLE_LANGUAGES.has(named) ? named : 'css'].language
  if (tag !== 'script') return undefined
  if (attributes.get('lang') === 'coffee') return LANGUAGES.unknown.language
  const type = attributes.get('type') ?? ''
  if (/json|importmap|speculationrules/.test(type)) return json
  if (/html|template/.test(type)) return LANGUAGES.html.language
  if (!/^(module)?$|script|babel|jsx|partytown/.test(type)) return LANGUAGES.text.language
  const lang = named === 'ts' || named === 'tsx' ? named : type.includes('typescript') ? 'ts' : 'jsx'
  return javascript({ lang, declaredOnly: svelte })
}

const HTML: MarkupKind = {
  contentLanguage: blockLanguage,
  attributeLanguage(name): Language | undefined {
    if (name === 'style') return LANGUAGES.css.language
    if (name === 'srcdoc') return LANGUAGES.html.language
    return /^on(?!board|line|ly|going|site)[a-z]{3,}$/.test(name) ? LANGUAGES.js.language : undefined
  },
}

/** In XML other than SVG and XHTML, `<script>`, `style` and `on...` mean nothing special. */
const xml: Language = (text, spots) => {
  const isWeb = /<(svg|html)[\s>]/.test(text)
  const none = (): undefined => undefined
  markup({ ...(isWeb ? HTML : { contentLanguage: none, attributeLanguage: none }), xml: true })(text, spots)
}

const VUE: MarkupKind = {
  component: true,
  contentLanguage(tag, attributes) {
    const lang = attributes.get('lang')
    if (tag !== 'script' && /^json/.test(lang ?? (tag === 'i18n' ? 'json' : ''))) return json
    if (/^(?:ya?ml|toml)$/.test(lang ?? '')) return everywhere(WORD_ONLY)
    if (tag === 'template' && lang && lang !== 'html') return everywhere({ ...WORD_ONLY, hostForms: ['brace'] })
    return blockLanguage(tag, attributes)
  },
  attributeLanguage: (name) => vueDirective(name) ?? HTML.attributeLanguage(name),
}

const SVELTE: MarkupKind = {
  component: true,
  contentLanguage: (tag, attributes) => blockLanguage(tag, attributes, true),
  attributeLanguage: (name) => (name === 'style' ? LANGUAGES.css.language : undefined),
}

export const LANGUAGES = {
  js: { language: javascript({ lang: 'jsx' }), extensions: ['js', 'mjs', 'cjs', 'jsx'] },
  ts: { language: javascript({ lang: 'ts' }), extensions: ['ts', 'mts', 'cts'] },
  tsx: { language: javascript({ lang: 'tsx' }), extensions: ['tsx'] },
  json: { language: json, extensions: ['json', 'jsonc', 'json5', 'jsonld', 'geojson', 'webmanifest', 'importmap'] },
  html: { language: withForeignParts(markup(HTML)), extensions: ['html', 'htm', 'ejs'] },
  xml: { language: xml, extensions: ['xml', 'svg', 'xhtml', 'xsl', 'rss', 'atom', 'plist'] },
  vue: { language: component(VUE, VUE_EXPRESSIONS), extensions: ['vue'] },
  svelte: { language: component(SVELTE, SVELTE_EXPRESSIONS), extensions: ['svelte'] },
  astro: { language: astro(HTML, markup(HTML)), extensions: ['astro'] },
  // For Astro up to 6, whose compiler is written in Go.
  'astro-go': { language: astro(HTML, markup(HTML), FOR_GO_COMPILER), extensions: [] },
  mdx: { language: mdx, extensions: ['mdx'] },
  // For Markdown that a tool compiles. By its name alone, such a file is text.
  markdown: { language: markdown({ ...HTML, attributeLanguage: VUE.attributeLanguage }, FOR_VUE), extensions: [] },
  'astro-markdown': { language: angleFormOnly(markdown(HTML, FOR_ASTRO)), extensions: [] },
  mdsvex: { language: markdown({ ...SVELTE, component: false }, FOR_MDSVEX), extensions: [] },
  css: { language: css(), extensions: ['css', 'pcss', 'postcss'] },
  scss: { language: css({ preprocessed: true, hostForms: ['bare'] }), extensions: ['scss'] },
  sass: {
    language: css({ preprocessed: true, indented: true, commentsEndByIndent: true, hostForms: ['bare'] }),
    extensions: ['sass'],
  },
  less: { language: css({ preprocessed: true }), extensions: ['less'] },
  stylus: {
    language: css({ preprocessed: true, indented: true, hostForms: ['bare'] }),
    extensions: ['styl', 'stylus'],
  },
  yaml: { language: yaml, extensions: ['yaml', 'yml'] },
  toml: { language: toml, extensions: ['toml'] },
  // Also PHP, which we do not tokenize: `$NAME` and `${NAME}` may be its own.
  shell: {
    language: everywhere({ ...AS_IS, hostForms: ['bare', 'brace'] }),
    extensions: ['sh', 'bash', 'zsh', 'ksh', 'fish', 'ps1', 'php'],
  },
  text: { language: everywhere(AS_IS), extensions: [] },
  unknown: { language: everywhere(unknownPlace('envbake does not know the language of this module')), extensions: [] },
} satisfies Record<string, { language: Language; extensions: string[] }>

type Languages = ReadonlySet<LanguageName | undefined>
export const SCRIPT_LANGUAGES: Languages = new Set(['js', 'ts', 'tsx'] as const)
export const STYLE_LANGUAGES: Languages = new Set(['css', 'scss', 'sass', 'less', 'stylus'] as const)

const EXTENSION = /[^\\/]\.(\w+)$/
const BY_EXTENSION = new Map(
  Object.entries(LANGUAGES).flatMap(([name, { extensions }]) => extensions.map((key) => [key, name as LanguageName])),
)

/** Takes a language's name, too. */
export function languageOfExtension(extension: string): LanguageName | undefined {
  const key = extension.toLowerCase()
  return BY_EXTENSION.get(key) ?? (Object.hasOwn(LANGUAGES, key) ? (key as LanguageName) : undefined)
}

/** Nothing for a file whose name does not tell. */
export function languageOfFile(filename: string): LanguageName | undefined {
  return BY_EXTENSION.get(EXTENSION.exec(filename)?.[1]?.toLowerCase() ?? '')
}

export const MARKDOWN_FILE = /\.(?:md|markdown|mdown|mkd|svx|mdc)$/i

/** For a module that some plugin will compile. One that is copied, or imported as text, goes by `languageOfFile`. */
export function languageOfModule(filename: string, goesToSvelte = false): LanguageName {
  if (MARKDOWN_FILE.test(filename)) return goesToSvelte || /\.svx$/i.test(filename) ? 'mdsvex' : 'markdown'
  return languageOfFile(filename) ?? (/\.txt$/i.test(filename) ? 'text' : 'unknown')
}

export function languageOfContent(text: string): LanguageName {
  const interpreter = /^#!.*\b(?:(node)|(?:ba|da|z|k|fi)?sh)\b/.exec(text.slice(0, 200))
  return interpreter ? (interpreter[1] ? 'js' : 'shell') : 'text'
}

export function placeSpots(text: string, spots: Spot[], language: LanguageName | Language): Unreadable | undefined {
  const place = typeof language === 'string' ? LANGUAGES[language].language : language
  try {
    place(text, spots)
    return undefined
  } catch (error) {
    if (error instanceof RangeError) return new TooDeep(0)
    if (error instanceof Unreadable) return error
    throw error
  }
}
