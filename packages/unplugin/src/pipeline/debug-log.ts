import { debug } from '@envbake/variables'
import { isFile, readIfText, relativePath } from '../files.ts'
import type { Project } from './project.ts'

const PACKAGE = /^(.*node_modules\/(?:@[^/]+\/)?[^/]+)\//

export function logBaked(project: Project, file: string, names: string[]): void {
  for (const name of names) debug(`${name} ${originOf(project, name)}`)
  debug(`baked ${relativePath(project.root, file)}: ${names.join(', ') || 'only escapes or unset names'}`)
}

function originOf(project: Project, name: string): string {
  if (project.isDeployTime(name)) return 'is filled in at deployment'
  const [origin] = project.instances.flatMap(({ source }) => source.originOf?.(name) ?? [])
  return origin ? `comes from ${origin.label}` : 'is not set'
}

export function logPassedOver(project: Project, file: string): void {
  const name = relativePath(project.root, file)
  const isSelected = project.instances.some(({ selects }) => selects(file))
  const folder = isSelected ? undefined : PACKAGE.exec(name)?.[1]
  if (folder) debug(`passed over ${folder}: it is a package, and "include" does not name node_modules for it`)
  else if (!isSelected) debug(`passed over ${name}: "include" or "exclude" leaves it out`)
  else if (isFile(file)) debug(`passed over ${name}: ${reasonFor(project, file)}`)
}

function reasonFor(project: Project, file: string): string {
  const content = readIfText(file)
  if (!content) return 'it is a binary or a source map'
  return project.hasCandidate(content)
    ? 'none of its dollars is a placeholder where it stands'
    : 'it has no placeholder'
}
