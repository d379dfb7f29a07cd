import { isOpaqueFile } from '@envbake/bake'
import { debug } from '@envbake/variables'
import { isFile, readIfText, relativePath } from '../files.ts'
import type { Project } from './project.ts'

const PACKAGE = /^(.*node_modules\/(?:@[^/]+\/)?[^/]+)\//

/** What `DEBUG=envbake` prints about the files of one build. It has names and places, and never a value. */
export class DebugLog {
  private readonly project: Project
  private readonly printed = new Set<string>()

  constructor(project: Project) {
    this.project = project
  }

  baked(file: string, names: string[]): void {
    const used = names.join(', ')
    for (const name of names) this.print(`${name} ${this.originOf(name)}`)
    this.print(`baked ${relativePath(this.project.root, file)}: ${used || 'only escapes or unset names'}`)
  }

  passedOver(file: string): void {
    const name = relativePath(this.project.root, file)
    const isSelected = this.project.instances.some(({ selects }) => selects(file))
    const folder = isSelected ? undefined : PACKAGE.exec(name)?.[1]
    if (folder) this.print(`passed over ${folder}: it is a package, and "include" does not name node_modules for it`)
    else if (!isSelected) this.print(`passed over ${name}: "include" or "exclude" leaves it out`)
    else if (isFile(file)) this.print(`passed over ${name}: ${this.reasonFor(file)}`)
  }

  private originOf(name: string): string {
    if (this.project.isDeployTime(name)) return 'is filled in at deployment'
    const [origin] = this.project.instances.flatMap(({ source }) => source.originOf?.(name) ?? [])
    return origin ? `comes from ${origin.label}` : 'is not set'
  }

  private reasonFor(file: string): string {
    const content = isOpaqueFile(file) ? undefined : readIfText(file)
    if (!content) return 'it is a binary or a source map'
    return this.project.passOver(content)
      ? 'it has no placeholder'
      : 'none of its dollars is a placeholder where it stands'
  }

  private print(line: string): void {
    if (!this.printed.has(line)) debug(line)
    this.printed.add(line)
  }
}
