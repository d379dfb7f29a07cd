import { FLAGS, type FlagRow } from './flags.ts'

const WIDTH = 80

const INTRODUCTION = `Usage: envbake [options] [--] [positional...]
Expands $VAR, \${VAR:-default} and $<VAR?message>, from stdin to stdout.

  echo 'Hi $NAME' | envbake -v NAME=Ada
  envbake -i nginx.conf.in -o nginx.conf --only 'PORT,APP_*'
  envbake -i dist --in-place -f .env
  envbake --dialect envsubst '$PORT $HOST' < in > out
`

function spelling(name: string, { value, optional }: FlagRow): string {
  return `--${name}${value === undefined ? '' : optional ? `[=${value}]` : ` ${value}`}`
}

function byGroup(describe: (name: string, row: FlagRow) => string): [group: string, entries: string[]][] {
  const groups = new Map<string, string[]>()
  for (const [name, row] of Object.entries<FlagRow>(FLAGS)) {
    groups.set(row.group, [...(groups.get(row.group) ?? []), describe(name, row)])
  }
  return [...groups]
}

/** For `--help`: one flag to a line. */
export function fullHelp(): string {
  const groups = byGroup((name, row) => {
    const flag = `${row.short ? `-${row.short},` : '   '} ${spelling(name, row)}`
    return `  ${flag.padEnd(22)} ${row.help}\n`
  })
  const sections = groups.map(([group, lines]) => `${group}:\n${lines.join('')}`)
  const exitCodes = 'Exit codes: 0 done, 1 an expansion or a file failed, 2 a wrong call.\n'
  return [INTRODUCTION, ...sections, exitCodes].join('\n')
}

/** For `-h`: every flag's name, on one screen. */
export function shortHelp(): string {
  const lines = byGroup(spelling).flatMap(([group, flags]) => {
    const wrapped = [`${group}:`]
    for (const flag of flags) {
      const line = wrapped.pop() ?? ''
      wrapped.push(...(line.length + flag.length + 2 > WIDTH ? [line, `    ${flag}`] : [`${line}  ${flag}`]))
    }
    return wrapped
  })
  return `${INTRODUCTION}\n${lines.join('\n')}\n\nenvbake --help says what each flag does.\n`
}
