import { languageOfFile } from '@envbake/bake'
import { checkScript, disableFiller, type Hash, MARKER } from '@envbake/deploy'
import type { Compilation, Compiler } from 'webpack'
import { markScript } from '../../deploy/env-reads.ts'
import { refuseFile } from '../../deploy/finish.ts'
import { withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Baked, type Build, combineMaps } from '../../pipeline/index.ts'
import { LOADER, writesToDisk } from './internals.ts'
import type { Bridge, Context, Replacement } from './loader.ts'

/** Not every file, since html-webpack-plugin's loader stands down for a template that has another. */
const BECOMES_SCRIPT = /\.(?:[cm]?[jt]sx?|vue|svelte|mdx?|coffee)$/

/** webpack's `define` follows `import.meta` and `process` into another name, where no marker can. */
const ALIASED = /(?:\benv\b[^;=]{0,200}\}\s*=|\b(?:const|let|var) \w+\s*=|\)\()\s*(?:import\.meta|process)[;,)\r\n]/
const ENV_NAMES = /(?<=\benv\W{1,5})\w+|\b\w+(?=[^{}]{0,200}\}\s*=\s*[\w.]*\benv\b)/g
const BY_ALIAS = 'may be read through another name for its object; write process.env.NAME or import.meta.env.NAME'

const UNDEFINED_NAME = /EnvironmentPlugin - (\w+) environment variable is undefined/

/** `current` gives the build that is running. Only then is it known whether a dev server runs it. */
export function setUpDeploy(compiler: Compiler, current: () => Build): void {
  // In a watcher, a config may gain `deploy`.
  if (!current().project.deployment && !current().project.isConfigured) return
  const deploys = (): boolean => current().project.deployment?.fillsServer === false && !current().traits.forServer
  const options: Bridge = { bake: async (context, content, map) => markReads(current(), context, content, map) }
  // After the other loaders, just before DefinePlugin. It is the last rule, since a rule's index is in its modules' ids.
  compiler.options.module.rules.push({
    enforce: 'post',
    resource: (file) => deploys() && BECOMES_SCRIPT.test(file),
    use: [{ loader: LOADER, ident: `${NAME}-env-reads`, options }],
  })
  // EnvironmentPlugin insists on a value for each of its names, though no read of a deploy-time one is left for it.
  compiler.hooks.finishMake.tap(NAME, ({ errors }) => {
    for (let index = errors.length - 1; deploys() && index >= 0; index--) {
      const name = UNDEFINED_NAME.exec(errors[index]?.message ?? '')?.[1]
      if (name && current().project.isDeployTime(name)) errors.splice(index, 1)
    }
  })
  compiler.hooks.make.tap(NAME, () => {
    if (deploys() && writesToDisk(compiler)) disableFiller(compiler.outputPath)
  })
}

function markReads(build: Build, context: Context, content: Buffer, map: unknown): Replacement | undefined {
  if (context._module?.type.startsWith('javascript/') === false) return undefined
  const file = context.resourcePath
  // webpack can strip types itself, after all loaders.
  const language = languageOfFile(file) === 'ts' ? 'ts' : 'js'
  const script = { file, code: content.toString(), language } as const
  const marked = markScript(build, script, { wholeObjects: true })
  const unmarked = ALIASED.test(script.code) ? (marked ?? script).code.match(ENV_NAMES) : null
  const variable = unmarked?.find((name) => build.project.isDeployTime(name))
  if (variable) build.problems.fail('not-filled', `${variable} ${BY_ALIAS}`, { variable, file })
  if (!marked) return undefined
  return { content: Buffer.from(marked.code), map: context.sourceMap ? combineMaps([map, marked.map()]) : undefined }
}

export function hashesOf(compilation: Compilation): Hash[] {
  return compilation.getAssets().flatMap(({ name, info }) => {
    const file = withoutQuery(name)
    const all = [info.contenthash, info.chunkhash, info.fullhash, info.modulehash].flat()
    const own = all.filter((hash) => hash && name.includes(hash))
    // With `hash: true`, an HTML plugin asks for scripts and styles with the hash of the whole build.
    const asked = /\.(?:[cm]?js|css)$/.test(file) && own.length === 0 ? [compilation.hash] : own
    return asked.flatMap((text) => (text ? { text, file: file.includes(text) ? undefined : file } : []))
  })
}

/** A text becomes a plain string, which a minifier may fold. Nobody compares a style sheet or a picture. */
export function checkTextModule(build: Build, { _module, resourcePath }: Context, { content }: Baked<Buffer>): void {
  if (!build.project.deployment || _module?.type !== 'asset/source' || !MARKER.test(content?.toString() ?? '')) return
  const reason = 'a minifier may fold an imported text; use asset/resource, or move the placeholder into a script'
  if (!/^(?:css|html|xml)$/.test(languageOfFile(resourcePath) ?? '')) refuseFile(build, resourcePath, reason)
}

/** A loader, or webpack itself, may have made a plain string of a marker. */
export function checkScripts(compilation: Compilation, { project, problems }: Build): void {
  for (const { name, source } of project.deployment ? compilation.getAssets() : []) {
    const code = /\.[cm]?js$/.test(withoutQuery(name)) ? source.source().toString() : ''
    if (MARKER.test(code)) problems.add(checkScript(code))
  }
}
