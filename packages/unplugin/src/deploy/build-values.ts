// The bundler's config and its plugins read the environment for themselves. What they put into the output, no fill replaces.
import { basename } from 'node:path'
import { type Lookup, type Problem, problemOf } from '@envbake/core'
import { holdsSecret, loadSource, peek, type Source } from '@envbake/variables'
import { Sources } from '../check/sources.ts'
import { attempt, readIfText } from '../files.ts'
import type { Build, Output, Project } from '../pipeline/index.ts'

/** A shorter value would be found by chance. */
const MIN_LENGTH = 8
const CURE =
  'look for what put it there, such as define, a template or a plugin, and read the variable in the code instead. If the text only happens to be the same, build with another value'

function textOf(files: Iterable<string>): string {
  // webpack lists the .env files among its inputs.
  return [...files].flatMap((file) => (basename(file).startsWith('.env') ? [] : (readIfText(file) ?? []))).join('\n')
}

/** All that went into a build, in one text. */
export function sourceTextOf(build: Build): string {
  return textOf(new Set([...build.inputs, ...build.bakedFiles.keys()]))
}

export function spells(text: string, name: string): boolean {
  return /^\w+$/.test(name) && new RegExp(`\\b${name}\\b`).test(text)
}

/** The variables as the bundler and its plugins see them. Our own sources hide the deploy-time ones. */
function sourcesOf({ instances }: Project, standIns?: Lookup): Source[] {
  return instances.flatMap(
    ({ options: { vars, envDir, mode } }) => attempt(() => loadSource({ vars: standIns ?? vars, envDir, mode })) ?? [],
  )
}

/** The values in .env files that refer to a deploy-time variable, each as the problem that it is if it is read. */
function findReferences(project: Project): Problem[] {
  const standIns: Lookup = (name) => (project.isDeployTime(name) ? name : undefined)
  return sourcesOf(project, standIns).flatMap((source) =>
    source.names.flatMap((variable) => {
      const taken = [...(peek(source, variable)?.tookIn?.keys() ?? [])].find((name) => project.isDeployTime(name))
      const place = source.originOf?.(variable)?.place
      if (!taken || !place) return []
      const message = `${variable} refers to ${taken}, which is left open until deployment; put ${variable} into "deploy", and give it its value there`
      return problemOf('not-filled', message, { variable, ...place })
    }),
  )
}

/** Fails a build whose output holds the value that a deploy-time variable had, unless the source spells that text. */
export function reportBuildValues(build: Build, output: Output): void {
  const { project, problems } = build
  const given = sourcesOf(project).flatMap((source) =>
    source.names.flatMap((name) =>
      [peek(source, name)?.value, process.env[name]].map((value = '') => ({ name, value })),
    ),
  )
  // The bundler writes these itself, for `import.meta.env.MODE` and `process.env.NODE_ENV`.
  const modes = ['production', ...project.instances.map(({ options }) => options.mode)]
  const values = given.filter(
    ({ name, value }) => project.isDeployTime(name) && value.length >= MIN_LENGTH && !modes.includes(value),
  )
  const references = findReferences(project)
  if (values.length + references.length === 0) return

  const texts = output.files.map((file) => ({ file, text: output.read(file)?.toString() ?? '' }))
  const shipped = texts.map(({ text }) => text).join('\n')
  const found = values
    .filter(({ value }) => holdsSecret(shipped, value))
    .flatMap((each) => texts.flatMap(({ file, text }) => (holdsSecret(text, each.value) ? { ...each, file } : [])))
  if (found.length + references.length === 0) return
  const code = sourceTextOf(build)
  // A whole `import.meta.env` brings a name into the output that no source spells.
  const isRead = (name = ''): boolean => spells(code, name) || spells(shipped, name)
  problems.add(references.filter(({ variable }) => isRead(variable)))

  const foundIn = new Set(found.map(({ file }) => basename(file)))
  // A copied file is none of the bundler's inputs.
  const originals = new Sources(build, output).authored().filter((file) => foundIn.has(basename(file)))
  const baked = given.flatMap(({ name, value }) => (!project.isDeployTime(name) && isRead(name) ? value : []))
  const meant = [code, textOf(originals), ...baked].join('\n')
  for (const { file, name, value } of found) {
    const message = `${name} is a deploy-time variable, but the value that it had during the build is in this file, and no fill replaces it; ${CURE}`
    if (!holdsSecret(meant, value)) problems.fail('not-filled', message, { variable: name, file })
  }
}
