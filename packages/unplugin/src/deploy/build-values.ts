import { NOWHERE } from '@envbake/core'
import { holdsSecret, loadSource, peek } from '@envbake/variables'
import { attempt, readIfText } from '../files.ts'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import type { Project } from '../pipeline/project.ts'

const CURE =
  'look for what put it there, such as define, a template or a plugin, and read the variable in the code instead'

/** The values that the bundler's config and its plugins may have read. Our own sources hide them. */
function valuesDuringBuild({ deployment, instances }: Project): { name: string; value: string }[] {
  const sources = instances.flatMap(
    ({ options: { vars, envDir, mode } }) => attempt(() => loadSource({ vars, envDir, mode })) ?? [],
  )
  // The bundler writes these itself, for `import.meta.env.MODE` and `process.env.NODE_ENV`.
  const modes = ['production', ...instances.map(({ options }) => options.mode)]
  return (deployment?.variables ?? []).flatMap(({ name }) => {
    const values = new Set([process.env[name], ...sources.map((source) => peek(source, name)?.value)])
    return [...values].flatMap((value) => (value && !modes.includes(value) ? { name, value } : []))
  })
}

/** All that went into a build, in one text. webpack lists the .env files among its inputs. */
export function sourceTextOf(build: Build): string {
  return [...build.inputs()]
    .flatMap((file) => (/[\\/]\.env[^\\/]*$/.test(file) ? [] : (readIfText(file) ?? [])))
    .join('\n')
}

function countIn(text: string, value: string): number {
  return text.split(value).length - 1
}

/**
 * Warns of each file that holds the value that a deploy-time variable had during the build, which no fill replaces.
 * Code may spell the same text itself, as in `stage === 'production'`, so only more than the inputs hold counts.
 */
export function reportBuildValues(build: Build, output: Output): void {
  const { project, problems } = build
  const values = valuesDuringBuild(project)
  if (values.length === 0) return
  const found = output.files.flatMap((file) => {
    const text = output.read(file)?.toString() ?? ''
    // `holdsSecret` knows every spelling, and passes over a value so short that it is found by chance.
    const held = values.filter(({ value }) => holdsSecret(text, value))
    return held.map(({ name, value }) => ({ file, name, value, count: Math.max(1, countIn(text, value)) }))
  })
  if (found.length === 0) return
  const code = sourceTextOf(build)
  const warnings = found.flatMap(({ file, name, value, count }) => {
    const message = `${name} is a deploy-time variable, but the value that it had during the build is in this file, and no fill replaces it; ${CURE}`
    return count > countIn(code, value) ? { code: 'not-filled', message, variable: name, file, ...NOWHERE } : []
  })
  problems.add({ warnings })
}
