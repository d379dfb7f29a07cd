import { build } from './bundlers.ts'
import { execute } from './processes.ts'
import { type Project, project, readTree } from './project.ts'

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

export const failureOf = (building: Promise<unknown>) =>
  building.then(
    () => 'it was built',
    ({ message }) => message,
  )

const OPEN = { deploy: ['NAME'], publicDir: 'public' }
const SMALL = {
  'src/main.js': `console.log('$<NAME>')`,
  'public/index.html': '<title>$<NAME></title>',
  'public/plain.txt': 'plain',
}

/** A small site with NAME left open. */
export async function built(files = {}, options = {}, extra = {}) {
  const app = project({ ...SMALL, ...files })
  await build('esbuild', app, { ...OPEN, ...options }, extra)
  return app
}

/** For a program that root runs, who may write anywhere. */
export const UNPRIVILEGED = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {}
