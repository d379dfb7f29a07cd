import { asText, type Build, type Content } from '../pipeline/index.ts'
import { withoutLayout } from './mentions.ts'

export type RepeatCheck = (file: string, made: Content, baked: Content) => void

const REPEATS =
  'this file repeats built code, in which an escape or a value would be taken for a placeholder; add the file to "exclude", and give its plugin the values from process.env'

/** A plugin may inline built code in a file that it makes. Baking that file must not change a line of the code. */
export function repeatCheck(build: Build, chunks: () => Content[]): RepeatCheck {
  const hasCandidate = (content: Content): boolean => build.project.hasCandidate(content)
  let lines: string[] | undefined
  return (file, made, baked) => {
    // A chunk may be gone from the bundle once it is inlined, so its modules count too.
    lines ??= [...chunks(), ...build.seenTexts()]
      .filter(hasCandidate)
      .flatMap((code) => asText(code).split('\n').filter(hasCandidate))
    const [before, after] = [withoutLayout(asText(made)), withoutLayout(asText(baked))]
    const isChanged = (line: string): boolean => before.includes(line) && !after.includes(line)
    if (lines.some((line) => line.length <= made.length && isChanged(withoutLayout(line))))
      build.problems.fail('ambiguous', REPEATS, { file })
  }
}
