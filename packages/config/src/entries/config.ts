import type { Declaration } from '@envbake/bake'
import type { Options } from '../options.ts'

export type { Config, Declaration }

/** What `envbake.config.*` holds. `Schemas` keeps each schema's type, for the generated declarations. */
interface Config<Schemas = Record<string, unknown>> extends Omit<Options, 'config' | 'variables'> {
  /** The project's variables, each with its type and rules. With it, no other name is baked. */
  variables?: { [Name in keyof Schemas]: Declaration & { schema?: Schemas[Name] } }
}

/**
 * Gives an editor the types of `envbake.config.ts`.
 *
 * @example export default defineConfig({ variables: { API_URL: { type: 'url' } } })
 */
export function defineConfig<Schemas>(config: Config<Schemas>): Config<Schemas> {
  return config
}
