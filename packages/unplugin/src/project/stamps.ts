import { peek } from '@envbake/bake'
import { digest } from '../files.ts'
import type { Instance } from './instance.ts'
import { describe, type Project } from './project.ts'

/** Kept beside a cached result, to tell later whether it still holds. Stored, it holds no value. */
export interface Stamp {
  /** The result may change if one of these does, even if it was unset. */
  names: string[]
  /** Empty if none of them is set, and the project has no config. */
  digest: string
}

export function stampOf(project: Project, names: string[]): Stamp {
  const values = project.instances.map(({ source }) =>
    names.map((name) => project.leavesOpen(name) || peek(source, name)),
  )
  return {
    names,
    // Most builds are never reused, and need not load the hash function.
    get digest() {
      const rules = project.isConfigured ? fingerprint(project) : ''
      return rules + (values.flat().some(Boolean) ? digest(JSON.stringify(values)) : '')
    },
  }
}

export function isFresh(project: Project, stamp: Stamp): boolean {
  return stampOf(project, stamp.names).digest === stamp.digest
}

const fingerprints = new WeakMap<Project, string>()

/** Changes when the options change what is baked, whatever the values are. */
export function fingerprint(project: Project): string {
  const known = fingerprints.get(project) ?? digest(describe(project.instances.map(rulesOf)))
  fingerprints.set(project, known)
  return known
}

function rulesOf({ options }: Instance): object {
  // A schema is no data. What it makes of a value is in the stamps.
  const variables = Object.entries(options.variables ?? {}).map(([name, each]) => [
    name,
    { ...each, schema: undefined },
  ])
  return { ...options, vars: undefined, envDir: undefined, variables: options.variables && variables }
}
