import { checkText } from './check-options.ts'
import { ExpandError, type Finding, locate } from './errors.ts'
import { Evaluator } from './evaluate.ts'
import type { Placeholder } from './nodes.ts'
import { type ExpandOptions, resolveOptions, type Settings } from './options.ts'
import { Output } from './output.ts'
import { listReferences, type Reference } from './references.ts'
import { processEnvironment, toLookup, type Variables } from './variables.ts'
import { leadingHome, walk } from './walk.ts'

/**
 * Expands the placeholders of a text. Throws one `ExpandError` with every problem.
 *
 * @example expand('http://${HOST:-localhost}:$PORT', { PORT: 80 }) // 'http://localhost:80'
 */
export function expand(text: string, vars: Variables = processEnvironment(), options: ExpandOptions = {}): string {
  checkText(text, 'the text')
  const settings = resolveOptions(options)
  const evaluator = new Evaluator(text, toLookup(vars), settings.policy)
  const home = leadingHome(text, settings.home)
  const output = new Output(evaluator, home)
  const result = output.finish(walk(text, home === undefined ? 0 : 1, settings.grammar, output).tail)
  failOn(evaluator.findings, text, settings)
  return result
}

export interface Template {
  /** Every reference in the order written, nested ones too. */
  readonly variables: readonly Reference[]
  render(vars?: Variables): string
}

/**
 * Parses a text once, to list its variables or to render it many times. Throws if it is malformed.
 *
 * @example compile('Hi $NAME').render({ NAME: 'Ada' }) // 'Hi Ada'
 */
export function compile(text: string, options: ExpandOptions = {}): Template {
  checkText(text, 'the text')
  const settings = resolveOptions(options)
  const home = leadingHome(text, settings.home)
  const steps: { before: string; placeholder: Placeholder }[] = []
  const faults: Finding[] = []
  const { tail } = walk(text, home === undefined ? 0 : 1, settings.grammar, {
    placeholder: (before, placeholder) => steps.push({ before, placeholder }),
    fault: (finding) => faults.push(finding),
  })
  failOn(faults, text, settings)

  const placeholders = steps.map((step) => step.placeholder)
  return {
    variables: listReferences(text, placeholders, settings.policy),
    render(vars = processEnvironment()) {
      const evaluator = new Evaluator(text, toLookup(vars), settings.policy)
      const output = new Output(evaluator, home)
      for (const { before, placeholder } of steps) output.placeholder(before, placeholder)
      const result = output.finish(tail)
      failOn(evaluator.findings, text, settings)
      return result
    },
  }
}

function failOn(findings: Finding[], text: string, { file }: Settings): void {
  if (findings.length > 0) throw new ExpandError(locate(text, findings, { file }))
}
