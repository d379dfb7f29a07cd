import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, extname, join, resolve } from 'node:path'
import { patient } from '@envbake/bake'
import type { Problem } from '@envbake/core'
import type { BuildOptions, BuildResult, Loader, OnLoadArgs, OnLoadResult, PartialMessage, PluginBuild } from 'esbuild'
import { type Baked, Bakery, instancesLedBy } from './bakery.ts'
import { digest } from './files.ts'
import { Ledger } from './ledger.ts'
import type { Options } from './options.ts'
import { bakePublicFiles, contentOf, type PublicFile } from './public-dir.ts'
import { withStyleImports } from './styles/imports.ts'

const DEFAULT_LOADERS: Record<string, Loader> = {
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
  '.jsx': 'jsx',
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
  '.css': 'css',
  '.json': 'json',
  '.txt': 'text',
}
const FAILURE = 'envbake:failure'

function isScript(loader: Loader | undefined): boolean {
  return /^[jt]sx?$/.test(loader ?? '')
}

function toMessage({ message, file = '', line, column, excerpt = '' }: Problem): PartialMessage {
  const [lineText = '', caret = ''] = excerpt.split('\n')
  // A clipped excerpt would put esbuild's marker under the wrong character.
  return {
    text: message,
    location: { file, line, column: column - 1, lineText: caret.length === column ? lineText : '' },
  }
}

/** The options behind each esbuild plugin of ours. esbuild allows no field on a plugin to hold them. */
export const esbuildInstances = new WeakMap<object, Options>()

export function setupEsbuild(build: PluginBuild, options: Options): void {
  const { initialOptions: settings } = build
  const listed = settings.plugins?.flatMap((plugin) => esbuildInstances.get(plugin) ?? []) ?? []
  const team = instancesLedBy(options, listed)
  if (team.length === 0) return
  const bakery = new Bakery({ root: settings.absWorkingDir ?? process.cwd() }, team)
  // Its list of inputs shows which files another plugin took before we could.
  settings.metafile = true
  let ledger = new Ledger(bakery)
  let publicFiles: PublicFile[] = []
  let watched: Pick<OnLoadResult, 'watchFiles' | 'watchDirs'> = {}
  const takeMessages = () => ({
    errors: ledger.errors.splice(0).map(toMessage),
    warnings: ledger.takeWarnings().map(toMessage),
  })

  build.onStart(() => {
    bakery.reload()
    ledger = new Ledger(bakery)
    publicFiles = bakePublicFiles(ledger)
    watched = { watchFiles: [...bakery.envFiles, ...publicFiles.map(({ path }) => path)], watchDirs: bakery.publicDirs }
    return takeMessages()
  })

  build.onResolve({ filter: new RegExp(`^${FAILURE}$`) }, ({ pluginData }) => ({
    errors: pluginData as PartialMessage[],
    external: true,
  }))

  const load = ({ path, with: attributes }: OnLoadArgs): OnLoadResult => {
    const loader = attributes.type ? 'text' : (settings.loader?.[extname(path)] ?? DEFAULT_LOADERS[extname(path)])
    // A file that esbuild has no loader for is some later plugin's, which we would shut out.
    const content = loader && bakery.read(path)
    const baked = content && ledger.bake(path, content)
    // The map may need a second attempt, which must still find the messages.
    const comment = baked?.content && bakery.wantsMaps(Boolean(settings.sourcemap)) ? mapComment(baked, loader) : ''
    const { errors, warnings } = takeMessages()
    if (!baked?.content) return { errors, warnings, ...watched }
    // An error here would hide the file's imports and their errors. One from an import of its own does not.
    const defers = isScript(loader) && errors.length > 0 && settings.bundle === true
    const trailer = defers ? `\nimport "${FAILURE}"` : comment
    return {
      contents: Buffer.concat([baked.content, Buffer.from(trailer)]),
      loader: 'default',
      ...(defers ? { pluginData: errors } : { errors }),
      warnings,
      ...watched,
    }
  }
  build.onLoad({ filter: /./, namespace: 'file' }, patient(load))

  build.onEnd((result) => {
    const inputs = Object.keys(result.metafile?.inputs ?? {}).map((input) =>
      resolve(bakery.root, input.replace(/^[\w-]{2,}:/, '')),
    )
    ledger.reportUnreached(
      withStyleImports(inputs, bakery),
      'another plugin loads this file, and esbuild lets only one',
    )
    if (result.errors.length === 0) emitPublicFiles(publicFiles, result, settings, bakery.root)
    return takeMessages()
  })
}

/** esbuild takes a map only as a comment, which files other than scripts and style sheets would keep. */
function mapComment(baked: Baked<Buffer>, loader: Loader | undefined): string {
  const comment = (): string =>
    `# sourceMappingURL=data:application/json;base64,${Buffer.from(baked.map()).toString('base64')}`
  if (loader?.endsWith('css')) return `\n/*${comment()} */`
  return isScript(loader) ? `\n//${comment()}` : ''
}

function emitPublicFiles(
  files: PublicFile[],
  result: BuildResult,
  { outdir, outfile }: BuildOptions,
  root: string,
): void {
  if (files.length === 0) return
  const folder = outdir ?? (outfile && dirname(outfile))
  if (folder === undefined) throw new Error('envbake: option "publicDir" needs esbuild\'s "outdir" or "outfile"')
  for (const file of files) {
    const path = join(resolve(root, folder), file.name)
    const contents = contentOf(file)
    if (result.outputFiles)
      result.outputFiles.push({ path, contents, hash: digest(contents), text: contents.toString() })
    // Source files are never written, even if the output goes into the public folder.
    else if (path !== file.path) {
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, contents)
    }
  }
}
