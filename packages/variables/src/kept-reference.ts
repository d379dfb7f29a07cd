import type { Placeholder } from '@envbake/core'
import { isUpperCase } from '@envbake/core'
import type { Definition } from './dotenv.ts'

const JOINED_WORDS = /^(?:[a-z]{2,}(?:_[a-z\d]+)+|[A-Z]{2,}(?:_[A-Z\d]+)+)$/
const HOLDS_SECRET = /PASS|PWD|SECRET|TOKEN|KEY|SALT|HASH|CREDENTIAL/i

/**
 * An unset `$name` in a .env value stays, since a password may hold one. Gives a warning's message if it rather
 * looks like a variable: `$npm_package_version`, or `$HOST` at the start of a word.
 */
export function describeKeptReference({ name, start, end }: Placeholder, holder: Definition): string | undefined {
  const startsWord = !/[\w$]/.test(holder.text.charAt(start - 1))
  if (!JOINED_WORDS.test(name) && !(startsWord && isUpperCase(name))) return undefined
  // If it is part of a password after all, the message must not show it.
  const isDelicate = HOLDS_SECRET.test(holder.name) || holder.text.includes('@', end)
  const subject = isDelicate ? 'the name after a "$"' : name
  const cure = 'set it, give it a default with ":-", or put the value in single quotes if the text is meant'
  return `${subject} is not set, so it stays as text in ${holder.name}; ${cure}`
}
