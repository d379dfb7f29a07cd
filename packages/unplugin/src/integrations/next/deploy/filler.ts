// The filler of a Next app: the usual one, with a target that puts the standalone app together and has it rendered.
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import type { NewFile, Plan, Target } from '@envbake/deploy'
import { BuildFolder, checkTargets, Failure, fillFromCommandLine as fill, tryTo, writeSite } from '@envbake/deploy'
import { credentialIn, holdsSecret } from '@envbake/variables'
import { filesIn, isPrerendered, isServed, type Layout, OWN, partsOf, pathInApp, RECEIPT, STATIC } from './layout.ts'

/** Inside the folder, which may be the only one that can be written to. */
const DRAFT = '.envbake-draft'

function readLayout(dist: string): Layout {
  const path = join(dist, OWN, 'layout.json')
  const layout: Layout = JSON.parse(tryTo(`read ${path}`, () => readFileSync(path, 'utf8')))
  for (const folder of ['static', layout.publicDir ?? []].flat())
    if (!existsSync(join(dist, folder))) throw new Failure(`${join(dist, folder)} is missing; copy it with the build`)
  return layout
}

/** The packages, and the other files that Next has traced. */
function copyTraced(dist: string, layout: Layout, draft: string): void {
  const standalone = join(dist, 'standalone')
  const built = join(standalone, layout.app, layout.dist)
  const filter = (path: string): boolean =>
    path !== join(dist, OWN) && (join(path, '..') !== built || relative(built, path) === 'node_modules')
  cpSync(standalone, draft, { recursive: true, verbatimSymlinks: true, filter })
  cpSync(join(dist, OWN, 'server.js'), join(draft, layout.app, 'server.js'))
}

function render(dist: string, layout: Layout, app: string, env: NodeJS.ProcessEnv): void {
  const args = [join(dist, OWN, 'render.mjs'), JSON.stringify(layout)]
  // What the app prints goes to standard error.
  const { status } = spawnSync(process.execPath, args, { cwd: app, env, stdio: ['ignore', 2, 2] })
  if (status !== 0) throw new Failure('the app cannot be rendered with these values, so nothing was written')
}

/** The build has searched its own pages, but these were rendered in another environment. */
function searchPages(server: string, plan: Plan, env: NodeJS.ProcessEnv): void {
  const isPublic = (name: string): boolean =>
    name.startsWith('NEXT_PUBLIC_') || plan.variables.some((variable) => variable.name === name)
  const secrets = Object.entries(env).filter(
    ([name, value = '']) => plan.secrets.includes(name) || (!isPublic(name) && credentialIn(value)),
  )
  if (secrets.length === 0) return
  const names = filesIn(server)
  const holds = (name: string, value = ''): boolean => holdsSecret(readFileSync(join(server, name), 'utf8'), value)
  for (const [secret, value] of secrets) {
    const page = names.find((name) => isPrerendered(server, name) && holds(name, value))
    // What the source spells out, such as a sample URL, is public already.
    if (page && (plan.secrets.includes(secret) || !names.some((name) => name.endsWith('.js') && holds(name, value))))
      throw new Failure(`${secret} is a secret, and its value is in the rendered ${page}; nothing was written`)
  }
}

function filledEarlier(outDir: string): string[] {
  if (!existsSync(join(outDir, RECEIPT))) return []
  const listed = readFileSync(join(outDir, RECEIPT), 'utf8').split('\n')
  return readdirSync(outDir).filter((name) => listed.includes(name))
}

function replaceApp(draft: string, outDir: string): void {
  const earlier = filledEarlier(outDir)
  const names = readdirSync(draft)
  // First, so that the next fill completes one that is killed here.
  writeFileSync(join(outDir, RECEIPT), [...new Set([...earlier, ...names])].join('\n'))
  for (const name of earlier) rmSync(join(outDir, name), { recursive: true, force: true })
  for (const name of names) renameSync(join(draft, name), join(outDir, name))
}

/** A fill replaces whole folders, so it takes over none that it did not make. */
function refuseForeignFiles(dist: string, outDir: string): void {
  const earlier = filledEarlier(outDir)
  const names = [...readdirSync(join(dist, 'standalone')), 'public']
  const taken = names.find((name) => existsSync(join(outDir, name)) && !earlier.includes(name))
  if (taken) throw new Failure(`--out-dir ${outDir} has a ${taken} that no fill made; name an empty folder`, 2)
}

/** Next lets browsers keep these files for a year. A browser does not run a source map. */
function refuseKeptNames(files: readonly NewFile[]): void {
  const kept = files.filter(({ name, from, content }) => content && name === from)
  const { name } = kept.find((file) => file.name.startsWith(STATIC) && !file.name.endsWith('.map')) ?? {}
  if (name) throw new Failure(`${name} changes, but has no hash that envbake knows; leave the names of chunks to Next`)
}

const NEXT_APP: Target = {
  isServed,
  open: (dist) => new BuildFolder(dist, undefined, partsOf(dist, readLayout(dist))),
  check(build, outDir, record) {
    const { publicDir = '.' } = readLayout(build.path)
    for (const folder of ['.', publicDir])
      checkTargets(new BuildFolder(join(build.path, folder), undefined, new Map()), outDir, record)
    refuseForeignFiles(build.path, outDir)
  },
  write({ build, plan, files, values }, outDir, record) {
    refuseKeptNames(files)
    const layout = readLayout(build.path)
    const draft = resolve(outDir, DRAFT)
    const app = join(draft, layout.app)
    const given = [...values].flatMap(([name, each]) =>
      each.value === undefined ? [] : [[name, each.written ?? each.value]],
    )
    const env = { ...process.env, ...Object.fromEntries(given), NODE_ENV: 'production' }
    const inApp = files.map((file) => ({ ...file, name: pathInApp(file.name, layout) }))
    const discard = (): void => rmSync(draft, { recursive: true, force: true })
    tryTo(`write to ${outDir}`, () => {
      discard()
      mkdirSync(draft, { recursive: true })
      try {
        copyTraced(build.path, layout, draft)
        writeSite(build, inApp, app)
        render(build.path, layout, app, env)
        searchPages(join(app, layout.dist, 'server'), plan, env)
        // A tab that is still open may ask for the scripts of its own fill.
        const older = join(outDir, layout.app, layout.dist, 'static')
        if (existsSync(older)) cpSync(older, join(app, layout.dist, 'static'), { recursive: true, force: false })
        if (record) writeSite(build, [], outDir, record)
        replaceApp(draft, outDir)
      } finally {
        discard()
      }
    })
    return `to start it, run: node ${join(outDir, layout.app, 'server.js')}`
  },
}

/** The filler's last line calls this, with the plan of its build. */
export function fillFromCommandLine(plan: Plan): Promise<void> {
  return fill(plan, NEXT_APP)
}
