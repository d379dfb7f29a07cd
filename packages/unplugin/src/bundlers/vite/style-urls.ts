import { existsSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { isFile, pathOfUrl, toPosix } from '../../files.ts'

const URL_OR_CSS_IMPORT =
  /(\b(?:url|data-uri)\(\s*|@import\s+(?=['"][^'"]+\.css['"]))(?:(['"])(.*?)\2|((?:\\.|[^'"()\s\\])+)(?=\s*\)))/g
/** Strings and URLs are matched only so that a `/*` or `//` in one starts no comment. */
const COMMENT = /url\([^'")]*\)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|(\/\*[\s\S]*?\*\/|\/\/.*)/g

/**
 * Vite's own importers, whose place we take, keep a partial's URLs relative to the partial. We do not know the entry,
 * so we make them absolute, and Vite resolves them later. It leaves comments alone, where the path would ship.
 */
export function anchorUrls(text: string, file: string): string {
  const folder = toPosix(dirname(file))
  const code = text.replace(COMMENT, (whole, comment?: string) => (comment ? ' '.repeat(whole.length) : whole))
  const anchor = (whole: string, opener: string, given = '', quoted = '', bare = '', offset = 0): string => {
    const url = quoted || bare
    if (code[offset] === ' ' || !isNearby(folder, url)) return whole
    // The `url()` may itself stand in a string, which quotes would end.
    const quote = given || (/[\s'"()]/.test(folder) ? '"' : '')
    return `${opener}${quote}${quote ? folder.replaceAll(quote, `\\${quote}`) : folder}/${url}${quote}`
  }
  return text.replace(URL_OR_CSS_IMPORT, anchor)
}

function isNearby(folder: string, url: string): boolean {
  const [fixedPart = ''] = url.split('#{')
  if (!fixedPart || /^(?:[\w-]+:|[/#$])/.test(url)) return false
  return url.includes('#{')
    ? existsSync(resolve(folder, dirname(`${fixedPart}x`)))
    : isFile(resolve(folder, pathOfUrl(url.replace(/\\(\W)/g, '$1'))))
}
