import { peek } from '@envbake/bake'
import { digest } from '../files.ts'
import { describe, type Project } from './project.ts'

/** Kept beside a cached result, to tell later whether it still holds. Stored, it holds no value. */
export interface Stamp {
  /** The result may change if one of these does, even if it was unset. */
  names: string[]
  /** Empty if none of them is set. */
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
      return values.flat().some(Boolean) ? digest(JSON.stringify(values)) : ''
    },
  }
}

export function isFresh(project: Project, stamp: Stamp): boolean {
  return stampOf(project, stamp.names).digest === stamp.digest
}

/** Changes when the options change what is baked, whatever the values are. */
export function fingerprint({ instances }: Project): string {
  return digest(describe(instances.map(({ options }) => ({ ...options, vars: undefined, envDir: undefined }))))
}
