import { asText, type Build, type Content } from '../pipeline/index.ts'
import { withoutLayout } from './mentions.ts'
import { PlaceholderSearch } from './placeholders.ts'

export type RepeatCheck = (file: string, made: Content, baked: Content) => void

const REPEATS =
  'this file repeats built code, in which an escape or a value would be taken for a placeholder; add the file to "exclude", and give its plugin the values from process.env'

/** Whoever inlines a script may escape its `<`. */
const plain = (text: string): string => withoutLayout(text.replace(/\\(?:x|u00)3c/gi, '<'))

/** A plugin may inline built code in a file that it makes. Baking that file must change nothing of the code. */
export function repeatCheck(build: Build, chunks: () => Content[]): RepeatCheck {
  const search = new PlaceholderSearch(build.project)
  /** What looks like a placeholder, with enough around it to tell it from the same one in the file's own text. */
  const excerptsOf = (code: string): string[] =>
    search.inText(code).map(({ start }) => {
      const before = plain(code.slice(Math.max(0, start - 200), start))
      return before.slice(-20) + plain(code.slice(start, start + 200)).slice(0, 40)
    })
  let excerpts: string[] | undefined
  return (file, made, baked) => {
    const own = asText(baked)
    // A template may also take in a module, such as a partial.
    excerpts ??= [...chunks().map(asText), ...build.seenTexts().filter((text) => text !== own)].flatMap(excerptsOf)
    const [before, after] = [plain(asText(made)), plain(own)]
    if (excerpts.some((each) => before.includes(each) && !after.includes(each)))
      build.problems.fail('ambiguous', REPEATS, { file })
  }
}
