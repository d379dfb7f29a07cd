import type { LanguageName } from '@envbake/bake'
import { isRecord } from '@envbake/variables'
import { type Build, referencesIn } from '../../pipeline/index.ts'

// Nuxt takes some strings out of their files and writes them into the app as data, past every bundler.

export interface ConfigValues {
  app: { head?: unknown }
  appConfig?: unknown
  runtimeConfig?: unknown
}

export interface Page {
  file?: string
  children?: Page[]
}

type Owner = Record<string, unknown>
/** The language of a string, and the text around it that gives it its place. */
type Frame = [LanguageName, open: string, close: string]

const AS_TEXT: Frame = ['text', '', '']
/** The head's renderer escapes the quotes in an attribute, but not `&`. In the browser it sets the same text as it is. */
const AS_ATTRIBUTE: Frame = ['text', '', '']
const ENTITY = /&(?:#x?[\da-f]|[a-z][a-z\d]*;)/gi

export function bakeConfigStrings(build: Build, values: ConfigValues, configFiles: string[]): void {
  for (const file of configFiles) {
    const source = new SourceStrings(build, file)
    const parts = { head: values.app.head, appConfig: values.appConfig, runtimeConfig: values.runtimeConfig }
    mapStrings(parts, [], (value, path, owner) => {
      const isPrivate = path[0] === 'runtimeConfig' && path[1] !== 'public' && path[1] !== 'app'
      return source.bake(value, frameOf(path, owner), isPrivate)
    })
    source.reportOthers('Nuxt runs this file itself', 'outside app.head, appConfig and runtimeConfig, read process.env')
  }
}

/** For the routes, Nuxt reads `definePageMeta` from the file on disk. */
export function bakePageStrings(build: Build, pages: Page[]): void {
  for (const page of pages) {
    const { file = '', children = [], ...own } = page
    const source = new SourceStrings(build, file)
    mapStrings(own, [], (value) => source.bake(value, AS_TEXT, false))
    Object.assign(page, own)
    bakePageStrings(build, children)
  }
}

function mapStrings(owner: Owner, path: string[], map: (value: string, path: string[], owner: Owner) => string): void {
  for (const [key, value] of Object.entries(owner)) {
    if (typeof value === 'string' && value.includes('$')) owner[key] = map(value, [...path, key], owner)
    else if (Array.isArray(value) || isRecord(value)) mapStrings(value as Owner, [...path, key], map)
  }
}

/** The head escapes all but an element's content by itself. That is read inside the element, so that no value ends it. */
function frameOf([part, tag = '', , key]: string[], owner: Owner): Frame {
  if (part !== 'head' || /^(?:title|templateParams)/.test(tag)) return AS_TEXT
  // A string in the place of an element's object is its content.
  const content = /^(?:script|style|noscript)$/.test(tag) ? (key ?? 'innerHTML') : ''
  if (!/^(?:innerHTML|children|textContent)$/.test(content)) return AS_ATTRIBUTE
  if (content === 'textContent' && tag === 'noscript') return AS_TEXT
  const type = typeof owner.type === 'string' ? ` type="${owner.type}"` : ''
  return ['html', `<${tag}${type}>`, `</${tag}>`]
}

/** Bakes the strings that a file spells out. Any other may be a value from the environment, and so is data. */
class SourceStrings {
  private readonly build: Build
  private readonly file: string
  private readonly text: string
  /** The offsets of the dollars in the strings that were baked. */
  private readonly seen = new Set<number>()

  constructor(build: Build, file: string) {
    this.build = build
    this.file = file
    this.text = build.project.read(file)?.toString() ?? ''
  }

  bake(value: string, frame: Frame, forServer: boolean): string {
    const [language, open, close] = frame
    const { build, file, text } = this
    const places = build.project.hasCandidate(value) ? [...text.matchAll(spellingsOf(value))] : []
    if (!places[0]) return value
    for (const { 0: written, index } of places)
      for (const dollar of written.matchAll(/\$/g)) this.seen.add(index + dollar.index)
    // Blanks up to where the string stands give its problems their true position.
    const blanks = text.slice(0, places[0].index).replace(/[^\n]/g, ' ')
    const lead = blanks.replace(new RegExp(` {0,${open.length}}$`), '') + open
    const earlier = build.bakedFiles.get(file) ?? []
    const baked = build.bake(file, lead + value + close, { language, forServer })
    // The file counts with the names of all its strings.
    if (baked.outcomes.length > 0) build.recordBaked(file, earlier)
    const result = baked.content?.slice(lead.length, baked.content.length - close.length) ?? value
    if (frame === AS_ATTRIBUTE && result.split(ENTITY).length > value.split(ENTITY).length) {
      const reason = 'Nuxt does not escape "&" in this attribute, so a browser would decode a part of the value'
      build.reportUnbaked(file, reason, 'take the HTML entity out of the value', referencesIn(baked))
    }
    return result
  }

  /** Fails for the file's other placeholders. Some options never reach the output, so its check would miss them. */
  reportOthers(reason: string, cure: string): void {
    const { build, file, text } = this
    const references = referencesIn(build.preview(file, text))
    const missed = references.filter(({ start }) => !this.seen.has(start))
    build.reportUnbaked(file, reason, cure, missed)
  }
}

/** Matches a string as a script may spell it, with the usual escapes. */
function spellingsOf(value: string): RegExp {
  const spelled = [...value].map((character) => {
    if (character === '\n') return String.raw`(?:\r?\n|\\n)`
    if (character === '\t') return String.raw`(?:\t|\\t)`
    return /[!-/:-@[-^`{-~]/.test(character) ? `\\\\?\\${character}` : character
  })
  return new RegExp(spelled.join(''), 'g')
}
