import { type Build, referencesIn } from '../../build/build.ts'
import { isStyleFile } from '../../styles/imports.ts'

/** The start of a class that takes a colour, a size or a font. */
const UTILITY =
  /[\s"'`:!]-?(?:bg|text|font|border|ring|outline|shadow|fill|stroke|from|via|to|accent|rounded|opacity|gap|size|grid-cols|(?:max-|min-)?[wh]|[mp][xytrbl]?)-(?:[\w-]*-)?$/
const REACH = 500
/** Quotes may stand in a class only between its brackets. */
const CLASSES = /(?:[^\s"'`[]|\[[^\s\]]*\]?)+/g

const NO_RULE =
  'has no rule, because Tailwind reads the unbaked source; put the value into a theme variable, or add the baked class to its safelist'

/** What the placeholder at this offset is part of. Any class that is not plainly Tailwind's may be the project's own. */
export function classAt(text: string, offset: number): 'utility' | 'other' | undefined {
  const before = text.slice(Math.max(0, offset - REACH), offset)
  const endsAClass = /\bclass(?:Name)?=\{?["'`][^"'`]*-$/.test(before)
  if (/\w-\[[^\s\]]*$/.test(before) || (endsAClass && UTILITY.test(before))) return 'utility'
  return endsAClass ? 'other' : undefined
}

/** Warns of each baked utility that the CSS in the output has no rule for, however Tailwind was run. */
export function reportMissingRules(build: Build, css: string): void {
  // A leading digit, as in `2xl:p-4`, is escaped by its code.
  const selectors = css.replace(/\\(?:3(\d) ?|(.))/g, '$1$2')
  const hasRule = (name: string): boolean =>
    selectors
      .split(`.${name}`)
      .slice(1)
      .some((rest) => !/^[\w-]/.test(rest))
  for (const file of [...build.reached.keys()].filter((each) => !isStyleFile(each))) {
    const text = build.project.read(file)?.toString() ?? ''
    const baked = build.preview(file, text)
    const written = new Set(text.match(CLASSES))
    const made = baked.content?.match(CLASSES)?.filter((name) => !written.has(name)) ?? []
    const warnings = referencesIn(baked).flatMap(({ name: variable, start, line, column }) => {
      if (classAt(text, start) !== 'utility') return []
      const stem =
        text
          .slice(Math.max(0, start - REACH), start)
          .match(CLASSES)
          ?.at(-1) ?? ''
      const isMissing = made.some((name) => name.startsWith(stem) && !hasRule(name))
      return isMissing
        ? { code: 'unreachable', message: `${variable} is in a class that ${NO_RULE}`, variable, file, line, column }
        : []
    })
    build.problems.add({ warnings })
  }
}
