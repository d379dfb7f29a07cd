import { checkPluginOptions, type Options } from '@envbake/config'

export type { Options, Pattern } from '@envbake/config'

/** What bundlers know the plugin by. */
export const NAME = 'envbake'

/** A checked copy, which also tells this instance from another with the same options. */
export function ownOptions(options: Options = {}): Options {
  checkPluginOptions(options)
  return { ...options }
}
