import { createRequire } from 'node:module'
import { hintFor } from '@envbake/config'
import { describeProblem, ExpandError } from '@envbake/core'
import { type Call, parseCall } from './arguments.ts'
import { checkArgumentsAreUsed, explain, MAX_ROWS } from './explain.ts'
import { ClosedPipe, UsageError } from './failure.ts'
import { expandChunks } from './filter.ts'
import { fullHelp, shortHelp } from './help.ts'
import { say } from './messages.ts'
import { namesInFormat } from './names.ts'
import { checkStdoutIsNot, print, readChunks, STDIN_NAME, writeStdout } from './streams.ts'
import { loadSetting, type Setting } from './variables.ts'

/** Gives the exit code. */
export async function main(args: string[]): Promise<number> {
  try {
    await run(parseCall(args))
    return 0
  } catch (error) {
    if (error instanceof ClosedPipe) return 0
    report(error)
    return error instanceof UsageError ? 2 : 1
  }
}

function report(error: unknown): void {
  if (!(error instanceof ExpandError)) {
    const message = error instanceof Error ? error.message : String(error)
    say('error', error instanceof UsageError ? `${message} (see envbake --help)` : message)
    return
  }
  const { problems } = error
  for (const problem of problems.slice(0, MAX_ROWS)) say('error', describeProblem(problem))
  if (problems.length > MAX_ROWS) say('error', `and ${problems.length - MAX_ROWS} more problems`)
  const hint = problems.map(hintFor).find(Boolean)
  if (hint) process.stderr.write(`${hint}\n`)
}

async function run(call: Call): Promise<void> {
  if (call.help) return print(call.help === 'short' ? shortHelp() : fullHelp())
  if (call.version) return print(`envbake ${readVersion()}\n`)
  if (call.init) return (await import('./config/init.ts')).init(call)
  if (call.variables) {
    const lines = namesInFormat(call.shellFormat ?? '').map((name) => `${name}\n`)
    return print(lines.join(''))
  }
  const setting = await loadSetting(call)
  if (call.config !== undefined) return (await import('./config/run.ts')).runWithConfig(call, setting)
  // Loaded late, so that the plain filter starts at once.
  if (!isPlainFilter(call)) return (await import('./run-files.ts')).runFiles(call, setting)
  return runFilter(call, setting)
}

async function runFilter(call: Call, setting: Setting): Promise<void> {
  checkStdoutIsNot()
  try {
    await expandChunks(readChunks(undefined), setting, STDIN_NAME, writeStdout)
  } catch (error) {
    throw error instanceof ExpandError ? explain(error.problems, call, setting) : error
  }
  checkArgumentsAreUsed(setting)
}

function isPlainFilter({ inputs, output, lang = 'none', list, check, parse }: Call): boolean {
  return inputs.length === 0 && lang === 'none' && !output && !list && !check && !parse
}

/** The built command lies in dist/, one level below the package's root. */
function readVersion(): string {
  return (createRequire(import.meta.url)('../package.json') as { version: string }).version
}
