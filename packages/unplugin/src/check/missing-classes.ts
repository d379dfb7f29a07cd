import { type Reference, textBefore } from '@envbake/core'
import { relativePath } from '../files.ts'
import { type Build, type Output, referencesIn } from '../pipeline/index.ts'
import { isStyleFile } from '../styles/files.ts'

/** The start of a class that takes a colour, a size or a font. */
const UTILITY =
  /[\s"'`:!]-?(?:bg|text|font|border|ring|outline|shadow|fill|stroke|from|via|to|accent|rounded|opacity|gap|size|grid-cols|(?:max-|min-)?[wh]|[mp][xytrbl]?)-(?:[\w-]*-)?$/
const IN_ATTRIBUTE = /\bclass(?:Name)?=\{?(?:"[^"]*|'[^']*|`[^`]*)$/
/** A page that is copied as it is does not load the built styles. */
const OWN_PAGES = /^(?:public|static)\//
const TAILWIND_MARKS = ['--tw-', '--default-font-family', 'tailwindcss v']
const CSS_ESCAPE = /\\(?:([\da-f]{1,5}) ?|(.))/gi
/** Quotes may stand in a class only between its brackets. */
const CLASSES = /(?:[^\s"'`[]|\[[^\s\]]*\]?)+/g

const NO_RULE =
  'has no rule, because Tailwind reads the unbaked source; put the value into a theme variable, or add the baked class to its safelist'

/** What the placeholder at this offset is part of. Any class that is not plainly Tailwind's may be the project's own. */
export function classAt(text: string, offset: number): 'utility' | 'other' | undefined {
  const before = textBefore(text, offset)
  const endsAClass = IN_ATTRIBUTE.test(before) && before.endsWith('-')
  if (/\w-\[[^\s\]]*$/.test(before) || (endsAClass && UTILITY.test(before))) return 'utility'
  return endsAClass ? 'other' : undefined
}

/** Fails the build for each baked Tailwind class that has no rule in the output, as under @tailwindcss/postcss. */
export function reportMissingClasses(build: Build, output: Output): void {
  if (build.bakedFiles.size === 0) return
  const css = output.files.flatMap((path) => (path.endsWith('.css') && output.read(path)) || []).join('')
  if (!TAILWIND_MARKS.some((mark) => css.includes(mark))) return
  const { project, problems } = build
  const selectors = css.replace(CSS_ESCAPE, (_, code, plain) => plain ?? String.fromCodePoint(parseInt(code, 16)))
  for (const file of build.bakedFiles.keys()) {
    if (isStyleFile(file) || OWN_PAGES.test(relativePath(project.root, file))) continue
    const text = project.read(file)?.toString() ?? ''
    const baked = build.preview(file, text)
    const uses = utilitiesIn(text, referencesIn(baked))
    if (uses.length === 0) continue
    const written = new Set(text.match(CLASSES))
    // With a brace, the rest of the class is known only at run time.
    const made = baked.content?.match(CLASSES)?.filter((name) => !written.has(name) && !name.includes('{')) ?? []
    // The file may have a `<style>` of its own.
    const lacksRule = (name: string): boolean => ![selectors, baked.content ?? ''].some((rules) => hasRule(rules, name))
    // `font-['a']` starts with `font-` too, so the longest stem tells where a class came from.
    const stems = uses.map(({ stem }) => stem).sort((a, b) => b.length - a.length)
    const stemOf = (name: string): string | undefined => stems.find((stem) => name.startsWith(stem))
    for (const { name: variable, stem, ...position } of uses)
      if (made.some((name) => stemOf(name) === stem && lacksRule(name)))
        problems.fail('unreachable', `${variable} is in a class that ${NO_RULE}`, { ...position, variable, file })
  }
}

/** The placeholders in a class attribute that are part of a utility, each with the start of its class. */
function utilitiesIn(text: string, references: Reference[]): (Reference & { stem: string })[] {
  return references.flatMap((reference) => {
    const before = textBefore(text, reference.start)
    const isUtility = IN_ATTRIBUTE.test(before) && classAt(text, reference.start) === 'utility'
    return isUtility ? { ...reference, stem: before.match(CLASSES)?.at(-1) ?? '' } : []
  })
}

function hasRule(css: string, name: string): boolean {
  const [, ...afterMatches] = css.split(`.${name}`)
  return afterMatches.some((rest) => !/^[\w-]/.test(rest))
}
