import { execute } from './processes.ts'
import { type Project, readTree } from './project.ts'

export const FILLER = 'dist/envbake-fill.mjs'

/** Runs the filler of an app's build, with nothing in the environment but `env`. */
export function runFiller({ root }: Project, args: string[], env = {}) {
  return execute(process.execPath, [FILLER, ...args], { cwd: root, env })
}

/** Fills the build into a folder, and gives that folder's files. */
export function fill(app: Project, env = {}, site = 'site') {
  const { status, stderr } = runFiller(app, ['--out-dir', site], env)
  if (status !== 0 || stderr) throw new Error(stderr)
  return readTree(app.path(site))
}
