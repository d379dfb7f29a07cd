/** `$PORT`, `${PORT}` and `$<PORT>`, also as a shell or Compose escapes them: `\$PORT`, `$$PORT`. */
const REFERENCE = /\\?\$+(?:\{\s*([^\s$<>{}]+)\s*\}|<([^\s$<>{}]+)>|(?=[^{<$\s]))/g

/** The entries of `only`, each of which may be spelled as in a template, or be a whole list: `'$PORT $HOST'`. */
export function splitNames(entries: readonly string[]): string[] {
  return entries.flatMap((entry) =>
    entry
      .replace(REFERENCE, ' $1$2')
      .split(/[\s,:;]+/)
      .filter(Boolean),
  )
}

/** Tells whether a list has a name. An entry such as `APP_*` stands for all names that start so. */
export function nameMatcher(entries: readonly string[]): (name: string) => boolean {
  const names = new Set(entries)
  const starts = entries.flatMap((entry) => (entry.endsWith('*') ? entry.slice(0, -1) : []))
  return (name) => names.has(name) || starts.some((start) => name.startsWith(start))
}
