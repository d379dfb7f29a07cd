import type { Language, Spot } from '../language.ts'
import { toml } from '../toml.ts'
import { yaml } from '../yaml.ts'

const FRONT_MATTER = /^(\s*)(---|\+\+\+)[ \t]*\r?\n(?:.*?\n)??\2/s

/** The text with blank lines in place of its front matter, so that all offsets stay. */
export function withoutFrontMatter(text: string): string {
  return text.replace(FRONT_MATTER, (written) => '\n'.repeat(written.length))
}

export function withFrontMatter(body: Language): Language {
  return (text, spots) => {
    const [written = '', space = '', fence] = FRONT_MATTER.exec(text) ?? []
    const inData = ({ start }: Spot): boolean => start < written.length
    // Blanks take the opener's place, since a place may have a span.
    const data = ' '.repeat(space.length + 3) + written.slice(space.length + 3, -3)
    if (spots.some(inData)) (fence === '---' ? yaml : toml)(data, spots.filter(inData))
    const others = spots.filter((spot) => !inData(spot))
    if (others.length > 0) body(withoutFrontMatter(text), others)
  }
}
