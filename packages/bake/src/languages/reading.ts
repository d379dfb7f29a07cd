import { type LanguageName, languageOfContent, languageOfFile } from './table.ts'

/** How a file is read. */
export interface Reading {
  language: LanguageName
  /**
   * In a `strict` template, whose language a name or a flag gives, `${NAME}` also counts where that language has a use
   * for it. A `loose` one, such as `a.json.template`, need not be valid until it is filled.
   */
  template?: 'strict' | 'loose' | undefined
}

const TEMPLATE = 'template|templ|tmpl|tpl|envsubst|subst'
/** The others stand in the names of ordinary files too, such as `jquery.dist.js`, so they count only at the end. */
const SUFFIXES = new RegExp(`(?:\\.(?:${TEMPLATE}|tmp|in|dist|example|sample|default))+$`, 'i')
const BEFORE_EXTENSION = new RegExp(`[^\\\\/]\\.(?:${TEMPLATE})\\.\\w+$`, 'i')
const XML_EXTENSION =
  /\.(?:config|(?:cs|vb|fs|vcx)proj|props|targets|nuspec|resx|xaml|pubxml|manifest|entitlements|storyboard|xsd|xslt|wsdl|wxs|pom|jmx|jnlp|kml|gpx|opml|rdf|xlf|xliff)$/i

export function isTemplateName(filename: string): boolean {
  return SUFFIXES.test(filename) || BEFORE_EXTENSION.test(filename)
}

/** The language of a file whose last extension names none: that under a template's suffix, or XML. */
export function impliedLanguage(filename: string, text: string): LanguageName | undefined {
  if (languageOfContent(text) !== 'text') return undefined
  const inner = filename.replace(SUFFIXES, '')
  const named = languageOfFile(inner)
  // A shell's `$NAME` is just what such a template is there to fill.
  if (named) return named === 'shell' ? undefined : named
  const start = text.slice(0, 200).trimStart()
  return /^<\?xml\s/.test(start) || (start.startsWith('<') && XML_EXTENSION.test(inner)) ? 'xml' : undefined
}

/** What a file's name says, or else how its text starts. */
export function readingOf(filename: string, text: string): Reading {
  const named = languageOfFile(filename)
  if (named) return { language: named, template: BEFORE_EXTENSION.test(filename) ? 'strict' : undefined }
  const implied = impliedLanguage(filename, text)
  return { language: implied ?? languageOfContent(text), template: implied && 'loose' }
}
