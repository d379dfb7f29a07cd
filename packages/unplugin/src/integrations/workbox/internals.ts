import type { Compiler } from 'webpack'

interface WorkerConfig {
  compileSrc?: boolean
  swSrc: string
  swDest: string
}

/** Workbox keeps its options in a field that it does not document. Without it, the output check finds the worker. */
export function uncompiledWorkers({ options }: Compiler): WorkerConfig[] {
  return options.plugins.flatMap((plugin) => {
    if (plugin?.constructor.name !== 'InjectManifest') return []
    const { config } = plugin as { config?: WorkerConfig }
    return config?.compileSrc === false ? config : []
  })
}
