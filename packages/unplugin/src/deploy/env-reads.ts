import { bakeFile, type LanguageName } from '@envbake/bake'
import { NOWHERE, positionFinder, type UnsetPolicy } from '@envbake/core'
import { createDeferral, markEnvReads, READS_ENV, type ReadRules } from '@envbake/deploy'
import { loadSource } from '@envbake/variables'
import { isInPackage, readIfText, relativePath } from '../files.ts'
import { type Build, type Edited, edit, type Project } from '../pipeline/index.ts'

const UNPARSED =
  'this script cannot be parsed, so its reads of deploy-time variables cannot be filled; compile it to standard JavaScript'

export function unsetPolicyOf({ instances }: Project): UnsetPolicy | undefined {
  return instances.find(({ options }) => options.unset)?.options.unset
}

/** Replaces a script's reads of deploy-time variables with markers. Packages and excluded files count too. */
export function markScript(
  { project, problems }: Build,
  script: { file: string; code: string; language: LanguageName },
  rules: Pick<ReadRules, 'wholeObjects' | 'metaKeys'> & { names?: string[]; isLastPass?: boolean },
): Edited | undefined {
  const { file, code, language } = script
  const { names = project.deployment?.names, isLastPass = rules.wholeObjects } = rules
  if (!names || !READS_ENV.test(code)) return undefined
  // The code may be compiled by now, so the place for the fill's messages comes from the file.
  const originOf: ReadRules['originOf'] = (name) => {
    const source = readIfText(file)?.toString() ?? ''
    const offset = source.search(name.endsWith('*') ? READS_ENV : new RegExp(`\\b${name}\\b`))
    const position = offset === -1 ? NOWHERE : positionFinder(source)(offset)
    return { ...position, file: relativePath(project.root, file.replace(/^\0/, '')), unset: unsetPolicyOf(project) }
  }
  const isPackage = isInPackage(relativePath(project.root, file))
  const edits = markEnvReads(code, language, { ...rules, names, originOf, isPackage })
  // Before the last pass, a file may still have syntax that only a plugin knows.
  if (!edits && isLastPass) problems.fail('not-filled', UNPARSED, { file })
  return edits && edit(code, edits, file)
}

/** Replaces each `%NAME%` of a deploy-time variable in a page with a marker, or refuses its place. */
export function markPercentNames({ project, problems }: Build, filename: string, html: string): string {
  const names = project.deployment?.names
  if (!names) return html
  const syntax = new RegExp(`%(${names.join('|').replaceAll('*', '\\w*')})%`)
  const outcome = bakeFile(html, {
    filename,
    language: 'html',
    recipe: { syntax, only: names, unset: unsetPolicyOf(project) },
    source: loadSource({ env: false, deferred: names }),
    deferral: createDeferral(names, project.root, true),
  })
  if (outcome) problems.add(outcome.errors)
  return outcome?.content ?? html
}
