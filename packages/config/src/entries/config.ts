import type { Declaration } from '@envbake/variables'
import type { ConfigEnv } from '../config-function.ts'
import type { Options } from '../options.ts'

export type { Config, ConfigEnv, Declaration }

/** What `envbake.config.*` holds. `Schemas` keeps each schema's type, for the generated declarations. */
interface Config<Schemas = Record<string, unknown>> extends Omit<Options, 'config' | 'variables'> {
  /** A list of names; or each variable with its type and rules, and then no other name is baked. */
  variables?: readonly string[] | { [Name in keyof Schemas]: Declaration & { schema?: Schemas[Name] } }
}

/**
 * A config that depends on the mode or on other variables. The function must be synchronous, and is called several times.
 *
 * @example export default defineConfig(({ mode }) => ({ variables: { DSN: { optional: mode !== 'production' } } }))
 */
export function defineConfig<Schemas>(
  config: (given: ConfigEnv) => Config<Schemas>,
): (given: ConfigEnv) => Config<Schemas>
/**
 * Gives an editor the types of `envbake.config.ts`.
 *
 * @example export default defineConfig({ variables: { API_URL: { type: 'url' } } })
 */
export function defineConfig<Schemas>(config: Config<Schemas>): Config<Schemas>
export function defineConfig(config: unknown): unknown {
  return config
}
