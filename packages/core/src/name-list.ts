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
