import { spawnSync } from 'node:child_process'
import type { Project } from './project.ts'

/** Runs a command to its end, in an environment that holds nothing of the test run's. */
export function execute(command: string, args: string[], { env = {}, ...options } = {}) {
  const { error, status, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    // The test runner cannot interrupt a synchronous call.
    timeout: 300_000,
    env: { PATH: process.env.PATH, ...env },
    ...options,
  })
  if (error && error.code !== 'EPIPE') throw error
  return { status, stdout, stderr }
}

/** What a built script prints. */
export function printedBy({ path }: Project, script = 'dist/main.js'): string {
  const { stdout, stderr } = execute(process.execPath, [path(script)])
  return (stdout + stderr).trimEnd()
}

/** Ends a script of ES module code, which then prints the URL of each file that it has loaded. */
export const PRINT_LOADED_FILES = `
  const session = new (await import('node:inspector')).Session()
  session.connect()
  session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url))
  session.post('Debugger.enable')`
