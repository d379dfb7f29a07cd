import { peek } from '@envbake/variables'
import { digest } from '../files.ts'
import type { Project } from './project.ts'

/** Kept beside a cached result, to tell later whether it still holds. Stored, it holds no value. */
export interface Stamp {
  /** The result may change if one of these does, even if it was unset. */
  names: string[]
  /** Empty if none of them is set, and the project has no config. */
  digest: string
}

export function stampOf(project: Project, names: string[]): Stamp {
  const values = project.instances.map(({ source }) =>
    names.map((name) => project.isDeployTime(name) || peek(source, name)),
  )
  const rules = project.isConfigured ? project.fingerprint : ''
  return { names, digest: rules + (values.flat().some(Boolean) ? digest(JSON.stringify(values)) : '') }
}

export function isFresh(project: Project, stamp: Stamp): boolean {
  return stampOf(project, stamp.names).digest === stamp.digest
}
