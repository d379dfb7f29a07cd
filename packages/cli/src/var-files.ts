import { type Definition, Definitions, readEnvFile } from '@envbake/bake'
import type { Call } from './arguments.ts'
import { attempt } from './failure.ts'

/** The environment goes in as the earliest definitions, so that a file can refer to it and override it. */
export function readVarFiles({ varFiles, vars }: Call, environment: Map<string, string>): Definitions {
  const inherited = [...environment].map(
    ([name, text]): Definition => ({ name, text, literal: true, file: '', line: 1, column: 1 }),
  )
  const defined = varFiles.flatMap((file) => attempt('read', file, () => readEnvFile(file)))
  return new Definitions([...inherited, ...defined], (name) => vars.get(name))
}
