import { isOpaqueFile } from '@envbake/bake'
import { locate } from '@envbake/core'
import { listSecrets } from '@envbake/variables'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'

const CURE = 'do not deploy it, and look for what put the value there, such as define or import.meta.env'
/** A small binary may be serialized data. A large one is media, and may not even fit into a string. */
const MAX_BINARY_SIZE = 1e6

/** Fails the build for each file that holds the value of a declared secret. Reads nothing unless there is one. */
export function reportLeaks({ project, problems }: Build, output: Output): void {
  const secrets = project.instances.flatMap(({ source }) => (source.declared ? listSecrets(source) : []))
  if (secrets.length === 0) return
  for (const file of output.files) {
    const text = searchableContent(output, file)?.toString() ?? ''
    const findings = secrets.flatMap(({ name, findIn }) => {
      const start = findIn(text)
      const message = `${name} is declared secret, and its value is in this output for a browser; ${CURE}`
      return start === -1 ? [] : { code: 'leak', message, variable: name, start, end: start }
    })
    problems.add({ errors: locate(text, findings, { file, excerpt: 'none' }) })
  }
}

function searchableContent(output: Output, file: string): Buffer | undefined {
  if (file.endsWith('.map')) return output.readAny(file)
  return isOpaqueFile(file) ? undefined : (output.read(file) ?? output.readAny(file, MAX_BINARY_SIZE))
}
