import { isOpaqueFile } from '@envbake/bake'
import { locate } from '@envbake/core'
import { listSecrets, type Secret } from '@envbake/variables'
import { attempt, readIfText } from '../files.ts'
import type { Build, Output } from '../pipeline/index.ts'
import { Sources } from './sources.ts'

const CURE = 'do not deploy it, and look for what put the value there, such as define or import.meta.env'
/** A small binary may be serialized data. A large one is media, and may not even fit into a string. */
const MAX_BINARY_SIZE = 1e6

/** Fails the build for each file that holds the value of a secret. Reads nothing unless there is one. */
export function reportLeaks(build: Build, output: Output, sources = new Sources(build, output)): void {
  const { project, problems } = build
  const secrets = project.instances.flatMap(({ source }) => listSecrets(source))
  if (secrets.length === 0) return
  // What the source spells out, such as a sample URL, is public whether or not a variable has the same value.
  const isSpelledOut = ({ findIn }: Secret, path: string): boolean =>
    sources.behind(path).some((file) => findIn(attempt(() => readIfText(file))?.toString() ?? '') !== -1)
  for (const file of output.files) {
    const text = searchableContent(output, file)?.toString() ?? ''
    const findings = secrets.flatMap((secret) => {
      const start = secret.findIn(text)
      if (start === -1 || (!secret.isDeclared && isSpelledOut(secret, file))) return []
      const message = secret.isDeclared
        ? `${secret.name} is declared secret, and its value is in this output for a browser; ${CURE}`
        : `${secret.name} holds a credential, which is in this output for a browser; ${CURE}. If it is public, declare it with secret: false, and the others with "npx envbake --init"`
      return { code: 'leak', message, variable: secret.name, start, end: start }
    })
    problems.add(locate(text, findings, { file, excerpt: 'none' }))
  }
}

function searchableContent(output: Output, file: string): Buffer | undefined {
  if (file.endsWith('.map')) return output.readAny(file)
  return isOpaqueFile(file) ? undefined : (output.read(file) ?? output.readAny(file, MAX_BINARY_SIZE))
}
