import { deployNames } from '@envbake/config'
import { ExpandError, problemOf } from '@envbake/core'
import { checkOutput } from '../check/check-output.ts'
import { NAME } from '../options.ts'
import { type Build, outputOnDisk, type Project, summarize, withoutStack } from '../pipeline/index.ts'

// For the frameworks that run a bundler several times and write more in between, so that only they see the whole build.

export interface Logger {
  info(line: string): void
  warn(line: string): void
}

export const CONSOLE: Logger = {
  info: (line) => console.info(`[${NAME}] ${line}`),
  warn: (line) => console.warn(`[${NAME}] ${line}`),
}

interface Rendering {
  hasServer: boolean
  /** How to use the framework's own run-time config, if it has one. */
  serverCure?: string
}

/** These frameworks run the code to render pages, where a marker in the place of a value could decide a branch. */
export function refuseDeploy({ instances }: Project, framework: string, { hasServer, serverCure }: Rendering): void {
  const names = instances.flatMap(({ options }) => deployNames(options))
  const reason = `"deploy" does not work in ${framework}, which runs the code to render pages`
  const cure = hasServer
    ? (serverCure ?? 'read process.env on the server')
    : 'build once for each environment, or have the browser fetch the value from a file that you write at deployment'
  const problems = names.map((variable) => {
    const message = `${variable} cannot wait for deployment: ${reason}; set deploy: false, and ${cure}`
    return problemOf('cannot-wait', message, { variable })
  })
  if (problems.length > 0) throw withoutStack(new ExpandError(problems))
}

export function checkFolder(build: Build, folder: string, forWhom: 'browser' | 'server', foreign: string[] = []): void {
  checkOutput(build, outputOnDisk(build, folder, { foreign }), { forServer: forWhom === 'server' })
}

/** Prints the warnings so far, and throws the errors. */
export function report({ problems }: Build, logger: Logger): void {
  problems.printWarnings((line) => logger.warn(line))
  problems.throwIfFailed()
}

export function conclude(build: Build, logger: Logger): void {
  report(build, logger)
  const summary = summarize(build)
  if (summary) logger.info(summary)
}

/** Runs a check when the process is about to end well. An error is printed, and sets the exit code. */
export function checkAtExit(check: () => void): void {
  process.once('exit', (code) => {
    try {
      if (code === 0) check()
    } catch (error) {
      console.error(`[${NAME}] ${error instanceof Error ? error.message : error}`)
      process.exitCode = 1
    }
  })
}
