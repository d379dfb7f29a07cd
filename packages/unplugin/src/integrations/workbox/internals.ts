import type { Compiler } from 'webpack'
import type { Build } from '../../pipeline/build.ts'
import { type Need, reportMissing } from '../../pipeline/needs.ts'
import { findTool } from '../../pipeline/tool.ts'

interface WorkerConfig {
  compileSrc?: boolean
  swSrc: string
  swDest: string
}

const CONFIG: Need = {
  what: 'the `config` of InjectManifest',
  otherwise: 'a worker with `compileSrc: false` is not baked',
}

/** Workbox keeps its options in a field that it does not document. */
export function uncompiledWorkers({ options, context }: Compiler, build: Build): WorkerConfig[] {
  return options.plugins.flatMap((plugin) => {
    if (plugin?.constructor.name !== 'InjectManifest') return []
    const { config } = plugin as { config?: WorkerConfig }
    if (!config) reportMissing(findTool('Workbox', 'workbox-webpack-plugin', context), CONFIG, build)
    return config?.compileSrc === false ? config : []
  })
}
