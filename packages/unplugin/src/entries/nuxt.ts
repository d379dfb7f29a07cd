import { type Nuxt, setUpNuxt } from '../integrations/nuxt/nuxt.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of a Nuxt app. Its options go under `envbake` in nuxt.config.
 *
 * @example modules: ['envbake/nuxt']
 */
export default function envbake(inlineOptions: Options, nuxt: object): void {
  const { options } = nuxt as Nuxt
  if (options.envbake !== false) setUpNuxt(nuxt as Nuxt, ownOptions({ ...options.envbake, ...inlineOptions }))
}

/** From this, Nuxt gives the `envbake` key its type. */
envbake.getMeta = async (): Promise<{ name: string; configKey: string }> => ({ name: NAME, configKey: NAME })

export type { Options }
