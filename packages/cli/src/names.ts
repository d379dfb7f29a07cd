import { compile, type ExpandOptions, splitNames } from '@envbake/core'
import { attempt } from '@envbake/variables'
import { UsageError } from './failure.ts'

/** A greater number is likelier a value, from `--only "$PORT"`, than the index of a positional one. */
const HIGHEST_IDLE_INDEX = 9

/** The names in an argument as GNU envsubst reads its shell-format: in order, with repeats. */
export function namesInFormat(format: string): string[] {
  return compile(format, { dialect: 'envsubst' }).variables.map(({ name }) => name)
}

/** With `--dialect envsubst`. Several arguments that mention no variable are positional values. */
export function findShellFormat(positional: string[]): string | undefined {
  if (positional.length < 2) return positional[0]
  if (positional.every((argument) => namesInFormat(argument).length === 0)) return undefined
  throw new UsageError("too many arguments; put all the names into one, as in '$PORT $HOST'")
}

export function namesOfOnly(lists: string[], { dialect, positional = [] }: ExpandOptions): string[] {
  const isName = (name: string): boolean => {
    if (name === '#') return true
    if (/.\*$/.test(name)) return /^[^\d*][^*]*\*$/.test(name) && isName(name.slice(0, -1))
    if (/^\d+$/.test(name) && dialect !== 'shellexpand')
      return Number(name) <= Math.max(HIGHEST_IDLE_INDEX, positional.length)
    return attempt(() => compile(`$${name}`, { dialect }).variables[0]?.name) === name
  }
  const names = splitNames(lists)
  const wrong = names.findIndex((name) => !isName(name))
  if (names.length > 0 && wrong === -1) return names
  // The entry is not shown: a shell may have put a value there.
  const fault = names.length === 0 ? 'it has none' : `its entry ${wrong + 1} cannot be one`
  throw new UsageError(
    `--only takes names, and ${fault}; write --only PORT,HOST, or 'APP_*' or '$PORT $HOST' in single quotes`,
  )
}
