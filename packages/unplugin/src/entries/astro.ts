import { astroHooks } from '../integrations/astro/astro.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

type Hooks = Record<string, (context: unknown) => void>

/**
 * Bakes variables into the files of an Astro site.
 *
 * @example integrations: [envbake()]
 */
export default function envbake(options?: Options): { name: string; hooks: Hooks } {
  return { name: NAME, hooks: astroHooks(ownOptions(options)) as Hooks }
}

export type { Options }
