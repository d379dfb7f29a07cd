import { resolve } from 'node:path'
import { describeProblem, ExpandError, type Problem } from '@envbake/core'
import { relativePath } from '../files.ts'

/** What is to be said about a build. A file may come by as a module and as an asset, but each problem is said once. */
export class Problems {
  readonly errors: Problem[] = []
  private readonly warnings: Problem[] = []
  private readonly recorded = new Set<string>()
  private readonly root: string

  constructor(root: string) {
    this.root = root
  }

  add({ errors = [], warnings = [] }: { errors?: readonly Problem[]; warnings?: readonly Problem[] }): void {
    for (const problem of errors) this.record(problem, this.errors)
    for (const problem of warnings) this.record(problem, this.warnings)
  }

  takeWarnings(): Problem[] {
    return this.warnings.splice(0)
  }

  /** One error for all problems, with the fields from which Vite and Rollup show a position. */
  toError(problems: readonly Problem[] = this.errors): ExpandError {
    const byFile = (a: Problem, b: Problem): number => (a.file ?? '').localeCompare(b.file ?? '')
    const error = new ExpandError(problems.map((problem) => this.shorten(problem)).sort(byFile))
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
    const key = `${list === this.errors}${describeProblem(problem)}`
    if (!this.recorded.has(key)) list.push(this.shorten(problem))
    this.recorded.add(key)
  }

  private shorten(problem: Problem): Problem {
    return { ...problem, file: problem.file && relativePath(this.root, resolve(this.root, problem.file)) }
  }
}
