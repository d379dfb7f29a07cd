import { isRecord, type LanguageName } from '@envbake/bake'
import type { Build, Circumstances } from '../../build/build.ts'

/** The parts of nuxt.config that go into the app as data, past every bundler. */
export interface ConfigValues {
  app: { head?: unknown }
  appConfig?: unknown
  runtimeConfig?: unknown
}

/** The head escapes all but `innerHTML` by itself. That is read inside its element, so that a value cannot end it. */
function frameOf(path: string[], owner: Record<string, unknown>): [LanguageName, open: string, close: string] {
  const [, head, tag = ''] = path
  const isContent = head === 'head' && /^(?:innerHTML|textContent)$/.test(path.at(-1) ?? '')
  if (!isContent || (tag === 'noscript' && path.at(-1) === 'textContent')) return ['text', '', '']
  const type = typeof owner.type === 'string' ? ` type="${owner.type}"` : ''
  return ['html', `<${tag}${type}>`, `</${tag}>`]
}

/** Bakes the strings that a config file spells out. Any other may be a value from the environment, and so is data. */
export function bakeConfigStrings(build: Build, values: ConfigValues, configFiles: string[]): void {
  const sources = configFiles.flatMap((file) => {
    const text = build.project.read(file)?.toString()
    return text && !build.project.passOver(text) ? { file, text } : []
  })
  if (sources.length === 0) return

  const bakeString = (
    value: string,
    [language, open, close]: ReturnType<typeof frameOf>,
    forServer: boolean,
  ): string => {
    for (const source of sources) {
      const offset = offsetIn(source.text, value)
      if (offset === -1) continue
      // Blanks up to where the string stands give its problems their true position.
      const blanks = source.text.slice(0, offset).replace(/[^\n]/g, ' ')
      const lead = blanks.slice(0, blanks.length - open.length) + open
      const baked = bakePart(build, source.file, lead + value + close, { language, forServer })
      return baked?.slice(lead.length, baked.length - close.length) ?? value
    }
    return value
  }
  const visit = (owner: Record<string, unknown>, key: string, path: string[]): void => {
    const value = owner[key]
    const isPrivate = path[0] === 'runtimeConfig' && path[1] !== 'public' && path[1] !== 'app'
    if (typeof value === 'string') owner[key] = bakeString(value, frameOf(path, owner), isPrivate)
    else if (Array.isArray(value) || isRecord(value))
      for (const inner of Object.keys(value)) visit(value as Record<string, unknown>, inner, [...path, inner])
  }
  visit(values.app, 'head', ['app', 'head'])
  for (const key of ['appConfig', 'runtimeConfig']) visit(values as unknown as Record<string, unknown>, key, [key])
}

/** A string with escapes is not found as it is, but by a placeholder that nothing else looks like. */
function offsetIn(source: string, value: string): number {
  const offset = value.includes('$') ? source.indexOf(value) : -1
  const anchor = /\$<\w+/.exec(value)
  if (offset !== -1 || !anchor || !source.includes(anchor[0])) return offset
  return Math.max(0, source.indexOf(anchor[0]) - anchor.index)
}

/** The file counts with the names of all its parts. */
function bakePart(build: Build, file: string, part: string, circumstances: Circumstances): string | undefined {
  const earlier = build.reached.get(file) ?? []
  const { content, outcomes } = build.bake(file, part, circumstances)
  if (outcomes.length > 0) build.reached.get(file)?.push(...earlier)
  return content
}
