import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { attempt } from '../files.ts'

/** Another tool, as messages name it. */
export interface Tool {
  name: string
  /** Undefined if it cannot be found. */
  version: string | undefined
}

/** The version of a package as the project in `root` resolves it. Prefer the version that a tool tells its plugins. */
export function findTool(name: string, packageName: string, root: string): Tool {
  const { resolve } = createRequire(join(root, 'package.json'))
  const manifest = `${packageName}/package.json`
  // Not every package exports its manifest, and Plug'n'Play has no folders to look in.
  const inFolders = (resolve.paths(manifest) ?? []).map((at) => join(at, manifest))
  for (const path of [attempt(() => resolve(manifest)) ?? [], inFolders].flat()) {
    const version: unknown = attempt(() => JSON.parse(readFileSync(path, 'utf8')).version)
    if (typeof version === 'string') return { name, version }
  }
  return { name, version: undefined }
}

export function describeTool({ name, version }: Tool): string {
  return version === undefined ? `this version of ${name}` : `${name} ${version}`
}

/** Compares major and minor. An unknown version is not older: what it lacks shows when the needs are checked. */
export function isOlderThan({ version }: Tool, other: string): boolean {
  return version !== undefined && rank(version) < rank(other)
}

function rank(version: string): number {
  const [major = 0, minor = 0] = version.split('.').map((part) => Number.parseInt(part, 10))
  return major * 10_000 + minor
}

/** Refuses a version with which no build can be right. Any other is let in, and has its needs checked. */
export function requireVersion(tool: Tool, oldest: string, cure = `upgrade ${tool.name}`): void {
  if (!isOlderThan(tool, oldest)) return
  throw withoutStack(new Error(`envbake needs ${tool.name} ${oldest} or later, but this is ${tool.version}; ${cure}.`))
}

/** Tools print an error's stack, and our frames tell the user nothing. */
export function withoutStack<Thrown extends Error>(error: Thrown): Thrown {
  return Object.assign(error, { stack: `${error.name}: ${error.message}` })
}
