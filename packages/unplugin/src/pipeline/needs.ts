import { problemOf, type Subject } from '@envbake/core'
import { listSecrets } from '@envbake/variables'
import { type Build, referencesIn } from './build.ts'
import { listSources } from './sources.ts'
import { describeTool, type Tool } from './tool.ts'

/** A hook or a private shape of another tool, and what is lost without it. */
export interface Need {
  /** Completes "envbake cannot find …", as in "the hook `afterBuild`". */
  what: string
  /** Completes "so …", as in "prerendered pages are not searched for secrets". */
  otherwise: string
  /** Default: to use a version that the manual lists. */
  cure?: string
  /** Whether the search for secrets depends on it. */
  findsSecrets?: boolean
  /** The files whose placeholders depend on it. Default: all of the project's. */
  unbaked?(): Iterable<string>
}

export const USE_TESTED_FRAMEWORK = "use a version that envbake's docs/frameworks.md lists, or a newer envbake"

/**
 * Throws if this project has a secret or a placeholder that depends on what the tool lacks, and is silent if not.
 * It throws at once, since the hook that would end the build may be the one that is missing.
 */
export function reportMissing(tool: Tool, need: Need, build: Build): void {
  const { what, otherwise, cure = USE_TESTED_FRAMEWORK } = need
  const refuse = (loss: string, subject: Subject): never => {
    const message = `${loss}, but envbake cannot find ${what} in ${describeTool(tool)}, so ${otherwise}; ${cure}`
    throw build.problems.toError([problemOf('missing-hook', message, subject)])
  }
  const [secret] = need.findsSecrets ? build.project.instances.flatMap(({ source }) => listSecrets(source)) : []
  if (secret) refuse(`${secret.name} is a secret`, { variable: secret.name })
  for (const file of need.unbaked?.() ?? listSources(build.project.root)) {
    const [first] = referencesIn(build.previewFromDisk(file))
    if (first) refuse(`${first.name} is used here`, { ...first, variable: first.name, file })
  }
}
