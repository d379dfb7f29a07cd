// A variable that is read during the build may be unset or short then, and leave no value that a search could find.
import { positionFinder } from '@envbake/core'
import { globSync } from 'tinyglobby'
import { readIfText } from '../files.ts'
import type { Build } from '../pipeline/index.ts'
import { sourceTextOf, spells } from './build-values.ts'

const IN_DEFINE = /(?<key>[\w.]+)\W?\s*:\s*JSON\.stringify\(\s*[\w.]*\benv\W{1,3}(?<name>\w+)/g
const IN_TEMPLATE = /<%[=-]\s*[\w.]*\benv\W{1,3}(?<name>\w+)/g
const TOO_EARLY = 'this is read during the build; read the variable in the code, or write a placeholder in the page'

type Excuse = (key: string, text: string) => boolean

/** `reads` finds a variable as its group `name`. */
export function refuseReads(build: Build, file: string, reads: RegExp, reason: string, isHarmless?: Excuse): void {
  const text = readIfText(file)?.toString() ?? ''
  for (const { groups: { name: variable = '', key = '' } = {}, index } of text.matchAll(reads)) {
    if (!build.project.isDeployTime(variable) || isHarmless?.(key, text)) continue
    const subject = { variable, file, ...positionFinder(text)(index) }
    build.problems.fail('cannot-wait', `${variable} cannot be left open here: ${reason}`, subject)
  }
}

/** Fails a build whose `define` or page template takes in a deploy-time variable. */
export function refuseEarlyReads(build: Build): void {
  // No read of `process.env.NAME` is left for its `define`, and a key that the code lacks changes nothing.
  const isHarmless: Excuse = (key, config) => {
    const last = key.slice(key.lastIndexOf('.') + 1)
    const isInEnv = key.includes('env.') || /\benv\W?\s*:\s*\{/.test(config)
    return (isInEnv && build.project.isDeployTime(last)) || !spells(sourceTextOf(build), last)
  }
  for (const file of globSync(['*.config.*', 'webpack.*'], { cwd: build.project.root, absolute: true }))
    refuseReads(build, file, IN_DEFINE, TOO_EARLY, isHarmless)
  for (const file of build.inputs) if (/\.(?:html|ejs)$/.test(file)) refuseReads(build, file, IN_TEMPLATE, TOO_EARLY)
}
