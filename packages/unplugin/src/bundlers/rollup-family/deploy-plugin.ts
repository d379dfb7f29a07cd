import { isAbsolute } from 'node:path'
import { languageOfFile } from '@envbake/bake'
import { isJson } from '@envbake/core'
import { checkScript, disableFillersOf, hashesIn, jsonModule, MARKER, textExpression } from '@envbake/deploy'
import type { OutputAsset, OutputChunk, OutputOptions, Plugin } from 'rollup'
import { refuseDeployment, refuseFile } from '../../deploy/finish.ts'
import { withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Build } from '../../pipeline/index.ts'
import { reportProblems } from './build-hooks.ts'
import { failurePlugins } from './deploy-failures.ts'
import { compiledReadsPlugin, sourceReadsPlugin } from './deploy-reads.ts'
import type { RollupHost } from './host.ts'

type Format = 'module' | 'commonjs'

const COMPILED =
  'a plugin makes code of this file; import it as plain text or JSON, or move the placeholder into a script'

/** The code for a module that another plugin or the bundler has made of a marked text, safe from a minifier. */
function protectMarkers(build: Build, file: string, code: string, type: string, format: Format): string | undefined {
  const marked = build.previewFromDisk(file)?.content?.toString()
  if (marked === undefined || !MARKER.test(marked)) return undefined
  const language = languageOfFile(file) ?? 'text'
  const quoted = JSON.stringify(marked)
  const asText = type === 'text' ? `export default ${quoted}` : code
  if (asText.includes(quoted)) {
    if (/^(?:js|tsx?|vue|svelte)$/.test(language))
      refuseFile(build, file, 'this code is imported as text; import it as a module')
    return asText.replaceAll(quoted, () => `(${textExpression(marked)})`)
  }
  if (!/^(?:js|json)$/.test(type) || !/^(?:json|text|shell)$/.test(language)) return undefined
  if (language === 'json' && isJson(marked.replace(/^\uFEFF/, ''))) return jsonModule(marked, format)
  refuseFile(build, file, COMPILED)
  return undefined
}

/** Such as the exports of a CSS module. */
function isMadeByPlugin(id: string): boolean {
  return !/^(?:js|tsx?|json|text|shell)$/.test(languageOfFile(withoutQuery(id)) ?? 'text')
}

function hashesOf(file: OutputChunk | OutputAsset, assetPatterns: Iterable<string>): string[] {
  if (file.type === 'asset') {
    // One that was given its whole name has no other.
    return file.names.length > 0 ? [...assetPatterns].flatMap((pattern) => hashesIn(file.fileName, pattern)) : []
  }
  const holes = [...file.preliminaryFileName.matchAll(/!~\{[^}]*\}~/g)]
  return holes.map(({ 0: hole, index }) => file.fileName.slice(index, index + hole.length))
}

interface Traits {
  readsCommonJs?: boolean | undefined
  /** Vite builds the server's half of a site. */
  rendersPages?: boolean | undefined
}

const RENDERS_PAGES =
  'this site is rendered on a server or prerendered, where a fill does not reach; set deploy: false, and read process.env on the server or, for a static site, build once for each environment'

/** What a build with deploy-time variables needs after the other plugins, also a worker's. */
export function deployPlugin(host: RollupHost, { readsCommonJs, rendersPages }: Traits = {}): Plugin {
  const format = readsCommonJs ? 'commonjs' : 'module'
  return {
    name: `${NAME}:deploy`,
    // The browser's half may have been built before this one, which is going to be refused.
    buildStart: { order: 'pre', handler: () => void (rendersPages && disableFillersOf(host.project.root)) },
    transform: {
      order: 'post',
      filter: { code: MARKER },
      handler(code, id, meta) {
        if (!isAbsolute(id) || !MARKER.test(code)) return null
        // Rolldown says what the module is so far.
        const { moduleType = 'js' } = (meta ?? {}) as { moduleType?: string }
        const kept = protectMarkers(host.build, withoutQuery(id), code, moduleType, format)
        if (kept === undefined && moduleType === 'js' && isMadeByPlugin(id)) host.build.problems.add(checkScript(code))
        return kept === undefined ? null : { code: kept, map: { mappings: '' }, moduleType: 'js' }
      },
    },
    generateBundle: {
      order: 'post',
      handler(_, bundle) {
        if (rendersPages) refuseDeployment(host.build, RENDERS_PAGES)
        for (const file of Object.values(bundle))
          for (const hash of hashesOf(file, host.assetPatterns)) host.hashes.add(hash)
        reportProblems(this, host.build)
      },
    },
  }
}

/** For the end of Rollup's or Rolldown's list of plugins. The command line passes `output` along. */
export function deployPlugins(host: RollupHost, output: OutputOptions[], readsCommonJs?: boolean): Plugin[] {
  const { project, traits } = host.build
  if (traits.forServer) return [deployPlugin(host, { readsCommonJs })]
  const reads = [sourceReadsPlugin(host), compiledReadsPlugin(host, 'post')]
  return [...reads, deployPlugin(host, { readsCommonJs }), ...failurePlugins(project.root, output)]
}
