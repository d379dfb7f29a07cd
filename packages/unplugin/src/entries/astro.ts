import { astroHooks } from '../integrations/astro/astro.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of an Astro site.
 *
 * @example integrations: [envbake()]
 */
export default function envbake(options?: Options): {
  name: string
  hooks: Record<string, (context: unknown) => void>
} {
  return { name: NAME, hooks: astroHooks(ownOptions(options)) as Record<string, (context: unknown) => void> }
}

export type { Options }
