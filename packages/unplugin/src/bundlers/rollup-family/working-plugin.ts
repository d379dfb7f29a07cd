import { languageOfModule } from '@envbake/bake'
import type { OutputOptions, Plugin } from 'rollup'
import { NAME, type Options } from '../../options.ts'
import { type BuildTraits, bakePublicFiles, mapOf, Project, siteFolder } from '../../pipeline/index.ts'
import { chunkRecorder, isExtractedStyle } from './assets.ts'
import { buildHooks } from './build-hooks.ts'
import { type Api, optionsOf, RollupHost } from './host.ts'
import { cacheMeta, sourceFileOf } from './modules.ts'
import { outputPlugin } from './output-plugin.ts'

/** The hooks of the instance that the user lists, apart from `options`, where it gives way to a working plugin. */
export function listedHooks(options: Options) {
  return {
    api: { envbake: options } satisfies Api,
    renderStart(): void {
      throw new Error('envbake was added too late to see the modules; list it in the input options\' own "plugins".')
    },
  }
}

/** The list with all instances of ours replaced by one plugin that has state for this configuration alone. */
export async function withWorkingPlugin<Working>(
  { plugins, output }: { plugins?: unknown; output?: OutputOptions | OutputOptions[] },
  { root, readsCommonJs, ...traits }: BuildTraits & { root: string; readsCommonJs?: boolean },
  create: (host: RollupHost) => Working,
): Promise<Working[]> {
  const flatten = async (item: unknown): Promise<unknown[]> => {
    const resolved: unknown = await item
    return Array.isArray(resolved) ? (await Promise.all(resolved.map(flatten))).flat() : [resolved]
  }
  const all = await flatten(plugins)
  const first = all.findIndex(optionsOf)
  // An earlier instance in the list has replaced them all.
  if (first === -1) return all as Working[]
  const instances = all.flatMap((plugin) => optionsOf(plugin) ?? [])
  // The command line passes the outputs along. Through the API they may not be known until later.
  const makesMaps = output === undefined || [output].flat().some(({ sourcemap }) => sourcemap)
  const host = new RollupHost(() => new Project({ root, deploys: true }, instances), makesMaps, traits)
  host.hasSvelte = all.some((plugin) => (plugin as Plugin | undefined)?.name === 'svelte')
  const last = outputPlugin(host, {
    widen: (folder) => siteFolder(host.project.root, folder),
    inform: (context, line) => context.info(line),
  })
  const deploying = host.project.deployment && (await import('./deploy-plugin.ts'))
  return [
    chunkRecorder(host),
    ...all.with(first, create(host)).filter((plugin) => !optionsOf(plugin)),
    ...(deploying?.deployPlugins(host, [output ?? []].flat(), readsCommonJs) ?? []),
    last,
  ] as Working[]
}

/** The hooks that Rollup and Rolldown share. */
export function workingPlugin(host: RollupHost, filter: { code: RegExp }) {
  return {
    name: NAME,
    ...buildHooks({
      hostOf: () => host,
      isGenerated: isExtractedStyle,
      publicFiles: () => bakePublicFiles(host.build),
    }),

    transform: {
      order: 'pre',
      filter,
      handler(code: string, id: string, known?: object) {
        const file = sourceFileOf(host.project, id, code)
        if (!file) return null
        // Rolldown says which modules it takes as they are.
        const isText = known !== undefined && 'moduleType' in known && known.moduleType === 'text'
        const language = isText ? undefined : languageOfModule(file, host.hasSvelte)
        const baked = host.build.bake(file, code, { language })
        const meta = cacheMeta(host.project, baked)
        if (baked.content === undefined) return { meta }
        return { code: baked.content, meta, ...(host.wantsMaps && { map: mapOf(baked) }) }
      },
    },
  } satisfies Plugin
}
