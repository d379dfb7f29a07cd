// A variable that is read during the build may be unset or short then, and leave no value that a search could find.
import { memoize, positionFinder } from '@envbake/core'
import { globSync } from 'tinyglobby'
import { readIfText } from '../files.ts'
import type { Build } from '../pipeline/index.ts'
import { sourceTextOf, spells } from './build-values.ts'

/** `KEY: JSON.stringify(process.env.NAME)`, unless its line is a comment. */
const IN_DEFINE =
  /\b(?<=[{,\n]\s*['"]?)(?<key>[\w.]+)\W?: *JSON\.stringify\([\w.]*\benv\W{1,3}(?<name>\w+)(?<!\n\s*\/\/.*)/g
const IN_TEMPLATE = /<%[=-]\s*process\.env\W{1,3}(?<name>\w+)/g
const CONFIGS = '{vite,webpack,rspack,rsbuild,rollup,rolldown}.*.{,c,m}{js,ts}'
const TOO_EARLY = 'this is read during the build; read the variable in the code, or write a placeholder in the page'

type Excuse = (key: string) => boolean

/** `reads` finds a variable as its group `name`. */
export function refuseReads(build: Build, file: string, reads: RegExp, reason: string, isHarmless?: Excuse): void {
  const text = readIfText(file)?.toString() ?? ''
  for (const { groups: { name: variable = '', key = '' } = {}, index } of text.matchAll(reads)) {
    if (!build.project.isDeployTime(variable) || isHarmless?.(key)) continue
    const subject = { variable, file, ...positionFinder(text)(index) }
    build.problems.fail('cannot-wait', `${variable} cannot be left open here: ${reason}`, subject)
  }
}

/** Fails a build whose `define` or page template takes in a deploy-time variable. */
export function refuseEarlyReads(build: Build): void {
  const code = memoize(() => sourceTextOf(build))
  // No read of `process.env.NAME` is left for its `define`, and a key that the code lacks changes nothing.
  const isHarmless: Excuse = (key) => {
    const last = key.slice(key.lastIndexOf('.') + 1)
    return build.project.isDeployTime(last) || !spells(code(), last)
  }
  for (const file of globSync(CONFIGS, { cwd: build.project.root, absolute: true }))
    refuseReads(build, file, IN_DEFINE, TOO_EARLY, isHarmless)
  for (const file of build.inputs) if (/\.(?:html|ejs)$/.test(file)) refuseReads(build, file, IN_TEMPLATE, TOO_EARLY)
}
