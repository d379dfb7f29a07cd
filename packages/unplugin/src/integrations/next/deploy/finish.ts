// Makes a finished standalone app into one that waits for its values.
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, relative } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES, STYLE_LANGUAGES } from '@envbake/bake'
import { replaceFile } from '@envbake/config'
import { type Deployment, FILLER, type Hash, makePlan, saveFiller } from '@envbake/deploy'
import { globSync } from 'tinyglobby'
import { reportLeaks } from '../../../check/leaks.ts'
import { reportBuildValues } from '../../../deploy/build-values.ts'
import { refuseDeployment, refuseFile } from '../../../deploy/finish.ts'
import { reportUnread } from '../../../deploy/unread.ts'
import { attempt, isBelow, toPosix } from '../../../files.ts'
import type { Build, Project, Tool } from '../../../pipeline/index.ts'
import {
  bakePublicFiles,
  describeTool,
  listSources,
  outputOnDisk,
  USE_TESTED_FRAMEWORK,
} from '../../../pipeline/index.ts'
import type { NextConfig } from '../internals.ts'
import { filesIn, isPrerendered, type Layout, OWN, partsOf, RECEIPT, STATIC } from './layout.ts'
import type { PrerenderManifest } from './render.ts'
import { BUILD_HASH, refuseSettings } from './settings.ts'
import { restoreMarkers } from './stand-ins.ts'

const HEADER = `// Fills in the deploy-time variables of this Next app, and has Next render its static routes. It needs only Node:
//   node ${FILLER} --out-dir run && node run/server.js
// envbake wrote it. What it knows of the build is at the end.
`
const UNFILLED = `throw 'This app waits for its deploy-time variables; run ${FILLER}, and start the server that it makes'\n`
/** At the end of a script's or a style sheet's name: 16 hex digits, or the 13 characters of newer Turbopacks. */
const NAME_HASH = /(?:[\da-f]{16}|[^/]{13})(?=\.(?:js|css)$)/
const ERROR_PAGES: Record<string, string> = { '/404': '/_not-found', '/500': '/_global-error' }

function readJson<Content>(path: string): Content | undefined {
  return attempt(() => JSON.parse(readFileSync(path, 'utf8')))
}

/** The first of Next's private files that is not as the filler expects it. */
function findMissingPart(standalone: string, app: string, built: string): string | undefined {
  const manifest = readJson<PrerenderManifest>(join(built, 'prerender-manifest.json'))
  if (manifest?.version !== 4 || !manifest.preview?.previewModeId) return 'prerender-manifest.json of version 4'
  // Node would go on to the project's own packages, which a fill does not copy.
  const packages = createRequire(join(app, 'server.js')).resolve.paths('next') ?? []
  const servers = packages.map((folder) => join(folder, 'next/dist/server/next-server.js'))
  if (!servers.some((file) => isBelow(standalone, file) && existsSync(file))) return 'next-server.js'
  const names = ['BUILD_ID', 'routes-manifest.json', 'required-server-files.json', 'server/pages-manifest.json']
  if (existsSync(join(built, 'server/app'))) names.push('app-path-routes-manifest.json')
  return names.find((name) => !existsSync(join(built, name)))
}

/** In any other module, a marker is a plain string, which a minifier may fold or the bundler may encode. */
function refuseOtherModules(build: Build, publicDir: string): void {
  for (const [file, names] of build.bakedFiles) {
    const language = languageOfFile(file)
    if (SCRIPT_LANGUAGES.has(language) || STYLE_LANGUAGES.has(language) || isBelow(publicDir, file)) continue
    const reason = 'only scripts, style sheets and public/ of a Next app are filled; move it to one of those'
    if (names.some(([name]) => build.project.isDeployTime(name))) refuseFile(build, file, reason)
  }
}

/**
 * Next drops the script of a page that has no data function, so such a page cannot be rendered again. Its own error
 * pages can be: they are copies of a route of the App Router, or else `_error` stands in. Gives those copies.
 */
function settleHtmlPages(build: Build, built: string): Layout['copies'] {
  const path = join(built, 'server/pages-manifest.json')
  const pages = readJson<Record<string, string>>(path) ?? {}
  const { routes = {}, dynamicRoutes = {} } = readJson<PrerenderManifest>(join(built, 'prerender-manifest.json')) ?? {}
  const refuse = (page: string, cure: string): void =>
    refuseDeployment(build, `Next keeps the page ${page} only as HTML, which cannot be rendered again; ${cure}`)
  const copies: Layout['copies'] = {}
  for (const [page, file] of Object.entries(pages).filter(([, each]) => each.endsWith('.html'))) {
    const original = ERROR_PAGES[page]
    if (!original || globSync(`{src/,}pages${page}.*`, { cwd: build.project.root }).length > 0)
      refuse(page, 'export a getStaticProps from it')
    else if (routes[original]) copies[original] = file
    else delete pages[page]
  }
  for (const [page, { fallback }] of Object.entries(dynamicRoutes))
    if (typeof fallback === 'string') refuse(page, "return fallback: 'blocking' from its getStaticPaths")
  writeFileSync(path, JSON.stringify(pages))
  return copies
}

/** The filler takes the other public files from the project, where a later step may add some. */
function writePublicFiles(build: Build, publicDir: string, folder: string): void {
  for (const { name, baked } of bakePublicFiles(build, [publicDir])) if (baked) replaceFile(join(folder, name), baked)
  reportLeaks(build, outputOnDisk(build, folder))
}

/** Next copies .env files into the app, where a package that is not bundled would read the build's values. */
function removeBuildValues(project: Project, app: string): void {
  const definitions = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:][ \t]*(?:(["'`])(?:\\\2|(?!\2)[\s\S])*\2)?.*/gm
  for (const file of globSync('.env*', { cwd: app, absolute: true, dot: true })) {
    const text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '')
    const kept = text.replace(definitions, (line, name) => (project.isDeployTime(name) ? '' : line))
    writeFileSync(file, kept)
  }
}

function writeNextFiller(build: Build, { variables, secrets }: Deployment, dist: string, layout: Layout): void {
  const id = readFileSync(join(dist, 'BUILD_ID'), 'utf8')
  const paths = partsOf(dist, layout)
  const names = [...paths.keys()]
  const versioned = names.filter((name) => name.startsWith(`${STATIC}${id}/`))
  const hashed = names.filter((name) => name.startsWith(STATIC) && !versioned.includes(name))
  const [ownHash] = BUILD_HASH.exec(id) ?? []
  if (!ownHash || versioned.length === 0) {
    refuseDeployment(build, "another wrapper has replaced envbake's generateBuildId; put withEnvbake around that one")
    return
  }
  const hashes = [ownHash, ...hashed.flatMap((name) => NAME_HASH.exec(name) ?? [])].map((text): Hash => ({ text }))
  const publicFiles = names.filter((name) => !name.startsWith(STATIC))
  const { root } = build.project
  const written = { folder: dist, paths, root, base: '/', variables, secrets, hashes, publicFiles, isOwn: () => true }
  const { plan, problems } = makePlan(written)
  build.problems.add(problems)
  const program = readFileSync(new URL('./next-filler.js', import.meta.url), 'utf8')
  saveFiller(dist, HEADER + program, { ...plan, versioned })
  reportUnread(build, dist, true)
}

/** After the output check. */
export function prepareForFill(next: Tool, build: Build, config: NextConfig, dist: string): void {
  const { project, problems } = build
  const publicDir = join(project.root, 'public')
  refuseSettings(build, config)
  refuseOtherModules(build, publicDir)
  if (!project.deployment || config.output !== 'standalone') return

  const inStandalone = toPosix(relative(config.outputFileTracingRoot ?? project.root, project.root))
  const app = join(dist, 'standalone', inStandalone)
  const built = join(app, relative(project.root, dist))
  const missing = findMissingPart(join(dist, 'standalone'), app, built)
  if (missing) {
    const where = `in the standalone app of ${describeTool(next)}`
    refuseDeployment(build, `envbake cannot find ${missing} ${where}; ${USE_TESTED_FRAMEWORK}`)
    return
  }
  build.addInputs(listSources(project.root, { skip: (path) => path === dist || existsSync(join(path, RECEIPT)) }))
  // These hold the config. The server's scripts are left out, since Next's own code there spells common values.
  const manifests = ['required-server-files.json', 'routes-manifest.json'].map((name) => join(built, name))
  const forBrowser = outputOnDisk(build, join(dist, 'static'))
  reportBuildValues(build, { ...forBrowser, files: [...forBrowser.files, ...manifests] })
  const layout: Layout = {
    app: inStandalone,
    dist: toPosix(relative(project.root, dist)),
    publicDir: filesIn(publicDir).length > 0 ? toPosix(relative(dist, publicDir)) : undefined,
    copies: settleHtmlPages(build, built),
  }
  const own = join(dist, OWN)
  mkdirSync(own, { recursive: true })
  if (layout.publicDir) writePublicFiles(build, publicDir, join(own, 'public'))
  if (problems.errors.length > 0) return

  const server = join(built, 'server')
  for (const name of filesIn(server).filter((each) => isPrerendered(server, each))) rmSync(join(server, name))
  restoreMarkers(dist, server)
  removeBuildValues(project, app)
  writeFileSync(join(own, 'layout.json'), JSON.stringify(layout))
  cpSync(new URL('./next-render.js', import.meta.url), join(own, 'render.mjs'))
  writeNextFiller(build, project.deployment, dist, layout)
  // Neither the standalone server nor `next start` may serve markers.
  renameSync(join(app, 'server.js'), join(own, 'server.js'))
  writeFileSync(join(app, 'server.js'), UNFILLED)
  rmSync(join(dist, 'BUILD_ID'))
  build.filler = join(dist, FILLER)
}
