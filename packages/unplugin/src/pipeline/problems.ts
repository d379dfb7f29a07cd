import { resolve } from 'node:path'
import { gatherUnlisted } from '@envbake/bake'
import { hintFor } from '@envbake/config'
import { describeProblem, ExpandError, type Problem, problemOf, type Subject } from '@envbake/core'
import { relativePath } from '../files.ts'
import { withoutStack } from './tool.ts'

/** What is to be said about a build. A file may be baked as a module and as an asset, but each problem is said once. */
export class Problems {
  errors: Problem[] = []
  private readonly warnings: Problem[] = []
  private readonly recorded = new Set<string>()
  private readonly root: string

  constructor(root: string) {
    this.root = root
  }

  add(errors: readonly Problem[]): void {
    for (const problem of errors) this.record(problem, this.errors)
  }

  fail(code: string, message: string, subject?: Subject): void {
    this.record(problemOf(code, message, subject), this.errors)
  }

  /** Only for output that is right. */
  warn(warning: Problem): void {
    this.record(warning, this.warnings)
  }

  /** For a tool that reports them in its own way. The build then no longer counts as failed. */
  takeErrors(isDue: (problem: Problem) => boolean = () => true): Problem[] {
    const taken = this.errors.filter(isDue)
    this.errors = this.errors.filter((problem) => !isDue(problem))
    return taken
  }

  throwIfFailed(): void {
    if (this.errors.length > 0) throw this.toError()
  }

  takeWarnings(): Problem[] {
    return this.warnings.splice(0)
  }

  printWarnings(print: (line: string) => void): void {
    for (const warning of this.takeWarnings()) print(describeProblem(warning))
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
    const mayShowLines = error.problems[0]?.excerpt !== undefined
    const loc = { file: id, line: error.line, column: (error.column ?? 1) - 1 }
    return Object.assign(withoutStack(error), { id }, mayShowLines && { loc })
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
