const PARTS: Record<string, string> = { '[extname]': '(?:\\.[^./]+)?', '[ext]': '[^./]*' }

/** What stands for `[hash]` in a name, if the name was made from this pattern. `digit` matches one character of a hash. */
export function hashesIn(name: string, pattern: string, digit = '[\\w-]'): string[] {
  const source = pattern.replace(/^\.\//, '').replace(/\[hash(?::(\d+))?\]|\[\w+\]\/?|\W/g, (part, length = '8') => {
    if (part.startsWith('[hash')) return `(${digit}{${length}})`
    return part.length === 1 ? `\\${part}` : (PARTS[part] ?? '.*')
  })
  return new RegExp(`^${source}$`).exec(name)?.slice(1) ?? []
}
