import { resolve } from 'node:path'
import type { LanguageName } from '@envbake/bake'
import { describeProblem, ExpandError, type Problem } from '@envbake/core'
import type { Baked, Bakery } from './bakery.ts'
import { relativePath } from './files.ts'

const MOVE_OR_EXCLUDE = 'move the placeholder to a file that the bundler loads itself, or exclude this one'

/** Where a dev server wants problems: at once, since it has no end of the build. */
export interface Live {
  warn(message: string): void
}

/** Bakes the files of one build, and keeps what is to be said about them until it can all be said together. */
export class Ledger {
  readonly bakery: Bakery
  readonly live: Live | undefined
  /** The files with a placeholder that have come by. */
  readonly reached: Set<string>
  readonly errors: Problem[] = []
  private readonly warnings: Problem[] = []
  private readonly recorded = new Set<string>()

  constructor(bakery: Bakery, live?: Live, reached: Iterable<string> = []) {
    this.bakery = bakery
    this.live = live
    this.reached = new Set(reached)
    if (!live) this.record(bakery.faults, this.errors)
  }

  bake(file: string, content: string, language?: LanguageName): Baked<string>
  bake(file: string, content: Uint8Array, language?: LanguageName): Baked<Buffer>
  bake(file: string, content: string | Uint8Array, language?: LanguageName): Baked<string | Buffer>
  bake(file: string, content: string | Uint8Array, language?: LanguageName): Baked<string | Buffer> {
    const baked = this.bakery.bake(file, content, language)
    if (baked.outcomes.length === 0) return baked
    this.reached.add(resolve(file))
    this.record(baked.warnings, this.warnings)
    if (!this.live) this.record(baked.errors, this.errors)
    else {
      for (const warning of this.takeWarnings()) this.live.warn(describeProblem(warning))
      if (baked.errors.length > 0) throw this.toError(baked.errors.map((problem) => this.shorten(problem)))
    }
    return baked
  }

  /** The new content of a file on disk, or nothing if it stays as it is. */
  bakeFromDisk(file: string): Buffer | undefined {
    const content = this.bakery.read(file)
    return content && this.bake(file, content).content
  }

  /** Reports those of the files that went into the build with a placeholder, but never came by us. */
  reportUnreached(files: Iterable<string>, reason: string, cure = MOVE_OR_EXCLUDE): void {
    for (const file of files) {
      const content = this.reached.has(resolve(file)) ? undefined : this.bakery.read(file)
      if (!content) continue
      const references = this.bakery.bake(file, content).outcomes.flatMap((outcome) => outcome.references())
      const reference = references.find(({ required }) => required) ?? references[0]
      if (!reference) continue
      const { name, line, column, required } = reference
      const message = `${name} was not baked, because ${reason}; ${cure}`
      this.record(
        [{ code: 'unreachable', message, variable: name, file, line, column }],
        required ? this.errors : this.warnings,
      )
    }
  }

  takeWarnings(): Problem[] {
    return this.warnings.splice(0)
  }

  /** One error for all problems, with the fields from which Vite and Rollup show a position. */
  toError(problems = this.errors): ExpandError {
    const error = new ExpandError(problems.toSorted((a, b) => (a.file ?? '').localeCompare(b.file ?? '')))
    const id = resolve(this.bakery.root, error.file ?? '')
    // Our own stack frames tell the user nothing, and the message has the excerpts already.
    return Object.assign(error, {
      stack: `${error.name}: ${error.message}`,
      id,
      loc: { file: id, line: error.line, column: (error.column ?? 1) - 1 },
    })
  }

  /** A file may come by more than once, as a module and as an asset, but each problem is said once. */
  private record(problems: readonly Problem[], list: Problem[]): void {
    for (const problem of problems) {
      const key = describeProblem(problem)
      if (!this.recorded.has(key)) list.push(this.shorten(problem))
      this.recorded.add(key)
    }
  }

  private shorten(problem: Problem): Problem {
    return { ...problem, file: problem.file && relativePath(this.bakery.root, problem.file) }
  }
}
