import { matchEnd } from '@envbake/core'
import { credentialIn } from './credentials.ts'
import type { Declaration } from './declaration.ts'
import { type NamedValue, peek, type Source } from './variable.ts'

/** A shorter value would be found by chance, even as a whole string. */
export const MIN_SECRET_LENGTH = 4
/** A shorter value would be found by chance inside other text, so it is searched for as a whole string. */
const MIN_LENGTH_INSIDE_TEXT = 8
/** A quote, also an escaped one, or the edge of an element's text, of a URL's parameter or of the file. */
const STRING_START = '(?<=["\'`>]|&quot;|(?:[?&]|&amp;)\\w+=|^)'
const STRING_END = '(?=\\\\*["\'`<]|&quot;|&[\\w;]+=|\\s*$)'
const WORDS = /[A-Za-z\d]+/g
/** One RegExp for a whole key file would be too large. A piece ends in a letter or digit where it can. */
const PIECES = /.{1,32}[^A-Za-z\d]{0,64}.?/gsu
const BACKSLASHES = String.raw`(?:\\|%5[cC]){1,256}`
const BASE64_DATA = /;base64,([\w+/]{8,})/g
const LETTER_ESCAPES: Record<string, string> = { '\n': 'n', '\r': 'r', '\t': 't', '\b': 'b', '\f': 'f' }

export interface Secret {
  name: string
  /** Otherwise it is only shaped like a credential. */
  isDeclared: boolean
  /** Where the value first stands in a text, or -1. */
  findIn(text: string): number
}

/** The declared secrets that have a value, and the credentials in the environment and the .env files. */
export function listSecrets(source: Source): Secret[] {
  const { declarations = new Map<string, Declaration>(), undeclared = source } = source.declared ?? {}
  const valuesWhere = (secret: boolean): NamedValue[] =>
    [...declarations].flatMap(([name, declaration]) => {
      // `define` reads the environment, also where `vars` or `env: false` hide it from us.
      const values = declaration.secret === secret ? [peek(undeclared, name)?.value, process.env[name]] : []
      return values.flatMap((value) => (value ? { name, value } : []))
    })
  const declared = valuesWhere(true).filter(({ value }) => value.length >= MIN_SECRET_LENGTH)
  const published = valuesWhere(false)
  const credentials = (undeclared.privateValues?.() ?? []).filter(
    ({ value }) => credentialIn(value) && !published.some((other) => other.value.includes(value)),
  )
  // Of the names with one value, the last is reported.
  const nameByValue = new Map([...credentials, ...declared].map(({ name, value }) => [value, name]))
  return [...nameByValue].map(([value, name]) => ({
    name,
    isDeclared: declarations.get(name)?.secret === true,
    findIn: finderOf(value),
  }))
}

/** Whether a text has a secret's value in any spelling, if that is long enough to search for. */
export function holdsSecret(text: string, value: string): boolean {
  return value.length >= MIN_SECRET_LENGTH && finderOf(value)(text) !== -1
}

/** Each tool escapes other characters, and a map escapes them again. So each may have any of its spellings. */
function finderOf(value: string): Secret['findIn'] {
  const [head = '', ...rest] = (value.match(PIECES) ?? []).map((piece) =>
    piece.replace(/\\+|[^A-Za-z\d]/gu, (run) => (run[0] === '\\' ? BACKSLASHES : spellingsOf(run))),
  )
  const start = new RegExp(value.length < MIN_LENGTH_INSIDE_TEXT ? STRING_START + head + STRING_END : head, 'g')
  const followers = rest.map((source) => new RegExp(source, 'y'))
  const anchor = value.match(WORDS)?.sort((a, b) => b.length - a.length)[0] ?? ''
  const find = (text: string): number => {
    if (!text.includes(anchor)) return -1
    start.lastIndex = 0
    for (let match = start.exec(text); match; match = start.exec(text)) {
      let end = start.lastIndex
      const follows = (follower: RegExp): boolean => {
        const before = end
        end = matchEnd(follower, text, end)
        return end > before
      }
      if (followers.every(follows)) return match.index
      start.lastIndex = match.index + 1
    }
    return -1
  }
  return (text) => {
    const offset = find(text)
    if (offset !== -1 || !text.includes(';base64,')) return offset
    for (const match of text.matchAll(BASE64_DATA)) {
      if (find(Buffer.from(match[1] ?? '', 'base64').toString()) !== -1) return match.index
    }
    return -1
  }
}

function spellingsOf(character: string): string {
  const inAnyCase = (digit: string): string => `[${digit}${digit.toUpperCase()}]`
  const hex = (code: number, length: number): string =>
    code.toString(16).padStart(length, '0').replace(/[a-f]/g, inAnyCase)
  const point = character.codePointAt(0) ?? 0
  const units = character.split('').map((unit) => unit.charCodeAt(0))
  const backslashes = '\\\\{1,4}'
  const spellings = [
    `\\\\{0,7}${units.map((unit) => `\\u${unit.toString(16).padStart(4, '0')}`).join('')}`,
    units.map((unit) => `${backslashes}u${hex(unit, 4)}`).join(''),
    `${backslashes}(?:x${hex(point, 2)}|u\\{${hex(point, 1)}\\})`,
    [...Buffer.from(character)].map((byte) => `%${hex(byte, 2)}`).join(''),
    `&#(?:${point}|x${hex(point, 1)});`,
    /[&<>"']/.test(character) ? '&(?:amp|lt|gt|quot|apos);' : [],
    character === ' ' ? '\\+' : [],
    LETTER_ESCAPES[character] ? backslashes + LETTER_ESCAPES[character] : [],
  ]
  return `(?:${spellings.flat().join('|')})`
}
