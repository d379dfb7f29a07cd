import { deployNames } from '@envbake/config'
import { describeProblem, ExpandError, NOWHERE } from '@envbake/core'
import type { Build } from '../build/build.ts'
import { summarize } from '../build/summary.ts'
import { takeLastLook } from '../last-look/last-look.ts'
import { outputOnDisk } from '../last-look/output.ts'
import { NAME } from '../options.ts'
import type { Project } from '../project/project.ts'

// For the frameworks that run a bundler several times and write more in between, so that only they see the whole build.

export interface Logger {
  info(line: string): void
  warn(line: string): void
}

export const CONSOLE: Logger = {
  info: (line) => console.info(`[${NAME}] ${line}`),
  warn: (line) => console.warn(`[${NAME}] ${line}`),
}

/** These render pages with the values, on a server or ahead of time, where a marker could decide a branch. */
export function refuseDeploy({ instances }: Project, framework: string): void {
  const names = instances.flatMap(({ options }) => deployNames(options))
  const problems = names.map((variable) => {
    const reason = `"deploy" does not work in ${framework}, which runs the code to render pages`
    const message = `${variable} cannot wait: ${reason}; set deploy: false, and read process.env on the server`
    return { code: 'cannot-wait', message, variable, file: undefined, ...NOWHERE }
  })
  if (problems.length > 0) throw new ExpandError(problems)
}

export function lookAt(build: Build, folder: string, audience: 'browser' | 'server'): void {
  takeLastLook(build, outputOnDisk(build, folder), { forServer: audience === 'server' })
}

/** Says the warnings so far, and throws the errors. */
export function report({ problems }: Build, logger: Logger): void {
  for (const warning of problems.takeWarnings()) logger.warn(describeProblem(warning))
  if (problems.errors.length > 0) throw problems.toError()
}

export function conclude(build: Build, logger: Logger): void {
  report(build, logger)
  const summary = summarize(build)
  if (summary) logger.info(summary)
}
