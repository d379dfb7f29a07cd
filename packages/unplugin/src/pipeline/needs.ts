import { NOWHERE, type Problem } from '@envbake/core'
import { listSecrets } from '@envbake/variables'
import { NAME } from '../options.ts'
import { type Build, referencesIn } from './build.ts'
import { describeTool, type Tool } from './tool.ts'

// Each other file in this folder holds what envbake takes from one tool's insides, and states it as needs.

/** A hook or a private shape of another tool, and what is lost without it. */
export interface Need {
  /** Completes "envbake cannot find …", as in "the hook `afterBuild`". */
  what: string
  /** Completes "so …", as in "prerendered pages are not searched for secrets". */
  otherwise: string
  /** Default: to use a version that the manual lists. */
  cure?: string
  /** Whether the search for declared secrets depends on it. */
  findsSecrets?: boolean
  /** The files that stay unbaked without it. */
  unbaked?(): Iterable<string>
}

const USE_TESTED_FRAMEWORK = "use a version that envbake's docs/frameworks.md lists, or a newer envbake"
export const USE_TESTED_BUNDLER = "use a version that envbake's docs/bundlers.md lists, or a newer envbake"

/** A framework may resolve its config several times for one build, each time with a new instance of the plugin. */
const said = new Set<string>()

/**
 * Warns that a need is not met. Throws instead if a declared secret cannot be searched for, or a required placeholder
 * is left. It does so at once, since the hook that would end the build may be the one that is missing.
 */
export function reportMissing(
  tool: Tool,
  need: Need,
  build: Build,
  warn: (line: string) => void = warnOnConsole,
): void {
  const { what, otherwise, cure = USE_TESTED_FRAMEWORK } = need
  const reason = `envbake cannot find ${what} in ${describeTool(tool)}, so ${otherwise}; ${cure}`
  const errors = [...unsearchedSecrets(need, build, reason), ...requiredPlaceholders(need, build, reason)]
  if (errors.length > 0) throw build.problems.toError(errors)
  if (!said.has(reason)) warn(reason)
  said.add(reason)
}

function warnOnConsole(line: string): void {
  console.warn(`[${NAME}] ${line}`)
}

function unsearchedSecrets({ findsSecrets }: Need, { project }: Build, reason: string): Problem[] {
  const secrets = findsSecrets ? project.instances.flatMap(({ source }) => listSecrets(source)) : []
  return [...new Set(secrets.map(({ name }) => name))].map((variable) => {
    const message = `${variable} is declared secret, but ${reason}`
    return { code: 'missing-hook', message, variable, file: undefined, ...NOWHERE }
  })
}

function requiredPlaceholders({ unbaked }: Need, build: Build, reason: string): Problem[] {
  return [...(unbaked?.() ?? [])].flatMap((file) => {
    const reference = referencesIn(build.previewFromDisk(file)).find(({ required }) => required)
    if (!reference) return []
    const { name: variable, line, column } = reference
    return { code: 'missing-hook', message: `${variable} is required, but ${reason}`, variable, file, line, column }
  })
}
