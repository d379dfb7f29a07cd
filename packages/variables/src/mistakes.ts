import { type Doubt, isJson } from '@envbake/core'

// Values that are read by the rules of dotenv and the shell, but not as their author meant. No message shows a value.

/** One assignment of a .env file. */
export interface Assignment {
  name: string
  /** The value as it stands in the file, with its quotes. */
  written: string
  /** The value as it was read. */
  text: string
  /** The line up to the comment. */
  beforeComment: string
  /** From its `#` on, or empty. A value in quotes has none here. */
  comment: string
}

const OPENING_QUOTE = /^['"`]/
const WRAPPED = /^(['"`]).*\1$/s
const HEX_COLOUR = /^#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})(?:\s*$|\s+#)/i
const OTHER_QUOTES = 'put the whole value in another kind of quotes'

/** `A=1 # note` and `A= #note` are comments. `A=a#b`, `A=#b` and `A = #b` are not. */
function isCutAtHash({ written, beforeComment, comment }: Assignment): boolean {
  if (comment === '' || WRAPPED.test(written)) return false
  if (written !== '') return /\S$/.test(beforeComment)
  return HEX_COLOUR.test(comment) || (/^#[^\s#]/.test(comment) && /(?:=|\s=\s+|:\s+)$/.test(beforeComment))
}

function isUnclosed({ written }: Assignment): boolean {
  return OPENING_QUOTE.test(written) && !written.includes(written.charAt(0), 1)
}

/** An unclosed quote is closed by one in a later line. A line of base64 has nothing after its `=`. */
function swallowsAssignment({ written }: Assignment): boolean {
  return /\n(?:export )?[A-Z][A-Z\d_]+=(?![=\n]|.$)/.test(written)
}

function keepsBackslashes({ written, text }: Assignment): boolean {
  if (isJson(text)) return false
  if (WRAPPED.test(written) && text.includes(`\\${written.charAt(0)}`)) return true
  return text.includes('\\"') && !written.startsWith("'") && isJson(text.replaceAll('\\"', '"'))
}

function breaksWindowsPath({ written }: Assignment): boolean {
  return /^"(?:[a-z]:|\.{1,2}|\\)\\.*"$/i.test(written) && /\\[nr]/.test(written)
}

/** As in `'self' 'unsafe-inline'`, whose first and last quote are taken for one pair. */
function isListOfQuoted({ written }: Assignment): boolean {
  const parts = written.split(written.charAt(0))
  if (!WRAPPED.test(written) || parts.length < 5 || parts.length % 2 === 0) return false
  return parts.slice(1, -1).every((part, index) => (index % 2 === 0 ? /^[^\s]/ : /^[\s,]/).test(part))
}

function endsLikeCode({ written }: Assignment): boolean {
  return /^(?:"[^"]*"|'[^']*')\s*(?:[,;]$|;\s|\/\/)/.test(written) && !WRAPPED.test(written)
}

/** A shell and dotenvx run the command. */
function holdsCommand({ written }: Assignment): boolean {
  return !written.startsWith("'") && /(?<![\\$])\$\([a-z][\w-]+(?: [^)]*)?\)/.test(written)
}

function hasCurlyQuotes({ written }: Assignment): boolean {
  return /^[“”„‘’][^“”]*[“”‘’]$/.test(written)
}

/** The first that applies is reported. Each description completes "the value of NAME ...". */
const MISTAKES: [applies: (assignment: Assignment) => boolean, description: string][] = [
  [isUnclosed, `starts with a quote that is never closed, and keeps it; close it, or ${OTHER_QUOTES}`],
  [isCutAtHash, 'ends at its "#", which starts a comment; put the value in quotes, or write " # " before a comment'],
  [swallowsAssignment, 'runs on into a later assignment; close its quote, or write a line break that is meant as \\n'],
  [keepsBackslashes, `keeps the backslashes before its quotes; remove them, and ${OTHER_QUOTES}`],
  [breaksWindowsPath, 'is a path in double quotes, where \\n and \\r are line breaks; use single quotes'],
  [isListOfQuoted, `has several quoted parts, and loses its first and last quote; ${OTHER_QUOTES}`],
  [endsLikeCode, 'goes on after its closing quote, so the quotes stay; remove the rest, or start a comment with "#"'],
  [holdsCommand, 'has a "$(…)", which is not run; set it in the environment, or use single quotes to keep the text'],
  [hasCurlyQuotes, 'keeps its curly quotes; write straight ones in their place, or around them'],
]

export function findMistakeInFile(assignment: Assignment): Doubt | undefined {
  const description = MISTAKES.find(([applies]) => applies(assignment))?.[1]
  return description ? { code: 'suspect-value', message: `the value of ${assignment.name} ${description}` } : undefined
}

/** Git Bash puts its own folder before a value that starts with a slash. That of PATH and the like has backslashes. */
const BELOW_GIT_BASH =
  /^[A-Z]:\/(?:Program Files(?: \(x86\))?\/Git|Users\/[^/]+\/AppData\/Local\/Programs\/Git|msys64)\//

export function findMistakeInEnvironment(name: string, value: string): Doubt | undefined {
  const description = BELOW_GIT_BASH.test(value)
    ? 'is a path in the folder of Git Bash, which rewrites a value that starts with "/"; set it in a .env file, or set MSYS_NO_PATHCONV=1'
    : /^[^\n]*\r$/.test(value) &&
      'ends in a carriage return, as when a shell reads a file with Windows line ends; save that file with LF'
  return description ? { code: 'suspect-value', message: `the value of ${name} ${description}` } : undefined
}

/** dotenvx's ciphertext starts with a public key of 65 bytes, so a whole one is known also without the file around it. */
export function isCiphertext(text: string, names: () => string[]): boolean {
  const [, base64] = /^["']?encrypted:([^"']+)["']?$/.exec(text) ?? []
  if (base64 === undefined) return false
  return /^B[A-Za-z\d+/]{128,}=*$/.test(base64) || names().some((name) => name.startsWith('DOTENV_PUBLIC_KEY'))
}
