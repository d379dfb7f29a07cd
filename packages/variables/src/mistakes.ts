import { isJson, isUpperCase, type Placeholder } from '@envbake/core'

// Values that are read by the rules of dotenv and the shell, but not as their author meant. Using one is an error,
// so each message also says how to write a value that is meant. No message shows a value.

/** One assignment of a .env file. */
interface Assignment {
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
/** As `echo` or a file with Windows line ends leaves it. A text of several lines, such as a certificate, may end so. */
const ENDS_IN_LINE_BREAK = /^(?:[^\r\n]+[\r\n]+|\r)$/
/** Azure Pipelines and Kubernetes leave `$(NAME)` as it is if they have no such variable. */
const UNDEFINED_MACRO = /(?<![\\$])\$\([A-Z][A-Z\d_]+\)|^\$\([A-Za-z_][\w.]+\)$/
const OTHER_QUOTES = 'put the whole value in another kind of quotes'

/** `A=1 # note`, `A= #note` and `PORT=80 #8080` are comments. `A=a#b`, `A = #b` and `A=1px solid #ccc` are not. */
function isCutAtHash({ written, beforeComment, comment }: Assignment): boolean {
  if (comment === '' || WRAPPED.test(written)) return false
  if (written !== '') return /\S$/.test(beforeComment) || (HEX_COLOUR.test(comment) && /\D/.test(written))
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

/** A shell and dotenvx run a command. */
function holdsCommandOrMacro({ written, text }: Assignment): boolean {
  const holdsCommand = /(?<![\\$])\$\([a-z][\w-]+(?:\)| [^$)]*[$)])/.test(text)
  return !written.startsWith("'") && (holdsCommand || UNDEFINED_MACRO.test(text))
}

function endsInLineBreak({ written, text }: Assignment): boolean {
  return !written.startsWith("'") && ENDS_IN_LINE_BREAK.test(text)
}

function hasCurlyQuotes({ written }: Assignment): boolean {
  return /^[“”„‘’][^“”]*[“”‘’]$/.test(written)
}

/** The first that applies is reported. Each description completes "the value of NAME ...". */
const MISTAKES: [applies: (assignment: Assignment) => boolean, description: string][] = [
  [({ text }) => text.includes('\uFFFD'), 'is not UTF-8; save the file as UTF-8'],
  [isUnclosed, `starts with a quote that is never closed, and keeps it; close it, or ${OTHER_QUOTES}`],
  [isCutAtHash, 'ends at its "#", which starts a comment; put the value in quotes, or write " # " before a comment'],
  [swallowsAssignment, 'runs on into a later assignment; close its quote, or write a line break that is meant as \\n'],
  [keepsBackslashes, `keeps the backslashes before its quotes; ${OTHER_QUOTES}, and remove those not meant`],
  [breaksWindowsPath, 'is a path in double quotes, where \\n and \\r are line breaks; use single quotes'],
  [isListOfQuoted, `has several quoted parts, and loses its first and last quote; ${OTHER_QUOTES}`],
  [endsLikeCode, `goes on after its closing quote, so the quotes stay; remove the rest, or ${OTHER_QUOTES}`],
  [holdsCommandOrMacro, 'has a "$(…)" that nothing has replaced; write the result, or use single quotes to keep it'],
  [endsInLineBreak, 'ends in a line break; remove that, or keep it with a real line break in single quotes'],
  [hasCurlyQuotes, 'keeps its curly quotes; write straight ones in their place, or around them'],
]

export function findMistakeInFile(assignment: Assignment): string | undefined {
  return MISTAKES.find(([applies]) => applies(assignment))?.[1]
}

/** Git Bash puts its own folder before a value that starts with a slash. That of PATH and the like has backslashes. */
const BELOW_GIT_BASH =
  /^[A-Z]:\/(?:Program Files(?: \(x86\))?\/Git|Users\/[^/]+\/AppData\/Local\/Programs\/Git|msys64)\//

const MISTAKES_IN_ENVIRONMENT: [pattern: RegExp, description: string][] = [
  [BELOW_GIT_BASH, 'is in the folder of Git Bash, which rewrites a value that starts with "/"; set MSYS_NO_PATHCONV=1'],
  [ENDS_IN_LINE_BREAK, 'ends in a line break, as "echo" or a file with Windows line ends leaves it; remove that'],
  [UNDEFINED_MACRO, 'has a "$(…)", as a pipeline leaves it for a variable that it lacks; define that variable'],
]

export const NPMS_COLOR = 'is set by npm, which overwrites yours; give it in a .env file, or use another name'

export function findMistakeInEnvironment(value: string): string | undefined {
  const description = MISTAKES_IN_ENVIRONMENT.find(([pattern]) => pattern.test(value))?.[1]
  return description && `${description}, or pass the value with "vars" or --var if it is meant`
}

const JOINED_WORDS = /^(?:[a-z]{2,}(?:_[a-z\d]+)+|[A-Z]{2,}(?:_[A-Z\d]+)+)$/
const HOLDS_SECRET = /PASS|PWD|SECRET|TOKEN|KEY|SALT|HASH|CREDENTIAL/i

/**
 * An unset `$name` in a .env value stays, since a password may hold one. It is a mistake if it rather looks like a
 * variable: `$npm_package_version`, or `$HOST` at the start of a word.
 */
export function findMistakeInKept(reference: Placeholder, holder: string, text: string): string | undefined {
  const { name, start, end } = reference
  const startsWord = !/[\w$]/.test(text.charAt(start - 1))
  if (!JOINED_WORDS.test(name) && !(startsWord && isUpperCase(name))) return undefined
  // If it is part of a password after all, the message must not show it.
  const subject = HOLDS_SECRET.test(holder) || text.includes('@', end) ? 'a name after a "$"' : name
  return `refers to ${subject}, which is not set; set it, give it a default with ":-", or use single quotes to keep the text`
}

/** dotenvx's ciphertext starts with a public key of 65 bytes, so a whole one is known also without the file around it. */
export function isCiphertext(text: string, names: () => string[]): boolean {
  const [, base64] = /^["']?encrypted:([^"']+)["']?$/.exec(text) ?? []
  if (base64 === undefined) return false
  return /^B[A-Za-z\d+/]{128,}=*$/.test(base64) || names().some((name) => name.startsWith('DOTENV_PUBLIC_KEY'))
}
