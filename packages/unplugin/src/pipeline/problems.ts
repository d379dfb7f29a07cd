import { resolve } from 'node:path'
import { gatherUnlisted } from '@envbake/bake'
import { hintFor } from '@envbake/config'
import { describeProblem, ExpandError, type Problem } from '@envbake/core'
import { relativePath } from '../files.ts'
import { notYetSaid, WarningFolder } from './warnings.ts'

/** What is to be said about a build. A file may be baked as a module and as an asset, but each problem is said once. */
export class Problems {
  private readonly found: Problem[] = []
  private readonly warnings: Problem[] = []
  private readonly recorded = new Set<string>()
  private readonly root: string
  private metUnset = false
  private readonly folder: WarningFolder

  /** `isLive` is for a dev server, which says each warning as it comes. */
  constructor(root: string, isLive: boolean) {
    this.root = root
    this.folder = new WarningFolder(isLive)
  }

  add({ errors = [], warnings = [] }: { errors?: readonly Problem[]; warnings?: readonly Problem[] }): void {
    for (const problem of errors) this.record(problem, this.found)
    for (const problem of warnings) this.record(problem, this.warnings)
  }

  get errors(): readonly Problem[] {
    return this.found
  }

  /** For a tool that reports them in its own way. The build then no longer counts as failed. */
  takeErrors(): Problem[] {
    return this.found.splice(0)
  }

  /** Whether a name was found unset, also if its warning has been printed since. */
  get hasUnset(): boolean {
    return this.metUnset
  }

  throwIfFailed(): void {
    if (this.found.length > 0) throw this.toError()
  }

  /** The warnings to print. `environment` names the half of a site, if each half has a build of its own. */
  takeWarnings(environment?: string): Problem[] {
    const taken = this.warnings.splice(0)
    return this.folder.fold(environment === undefined ? taken : notYetSaid(taken, this.root, environment))
  }

  /** One error for all problems, with the fields from which Vite and Rollup show a position. */
  toError(problems: readonly Problem[] = this.errors): ExpandError {
    const byFile = (a: Problem, b: Problem): number => (a.file ?? '').localeCompare(b.file ?? '')
    const error = new ExpandError(gatherUnlisted(problems.map((problem) => this.shorten(problem)).sort(byFile)))
    // React Router prints an error with its enumerable fields, which would list each problem once more.
    Object.defineProperty(error, 'problems', { enumerable: false })
    const hint = problems.map(hintFor).find(Boolean)
    if (hint) error.message += `\n${hint}`
    const id = resolve(this.root, error.file ?? '')
    // Given a position, Vite prints the lines around it. A problem without an excerpt may lie among values.
    const mayShowLines = error.problems[0]?.excerpt !== undefined || error.code === 'unreachable'
    // Our own stack frames tell the user nothing, and the message has the excerpts already.
    return Object.assign(error, {
      stack: `${error.name}: ${error.message}`,
      id,
      ...(mayShowLines && { loc: { file: id, line: error.line, column: (error.column ?? 1) - 1 } }),
    })
  }

  private record(problem: Problem, list: Problem[]): void {
    const key = `${list === this.found}${describeProblem(problem)}`
    if (!this.recorded.has(key)) list.push(this.shorten(problem))
    this.recorded.add(key)
    this.metUnset ||= problem.code === 'unset'
  }

  private shorten(problem: Problem): Problem {
    return { ...problem, file: problem.file && relativePath(this.root, resolve(this.root, problem.file)) }
  }
}
