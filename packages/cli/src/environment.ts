import { UTF8 } from '@envbake/variables'

const { readFileSync } = process.getBuiltinModule('node:fs')

/** Node replaces the bytes of a value that are not UTF-8. Linux still has them, and the filter can pass them on. */
export function readEnvironment(): Map<string, string> {
  const environment = new Map(Object.entries(process.env) as [string, string][])
  const damaged = [...environment].filter(([, value]) => value.includes('\uFFFD'))
  const entries = damaged.length > 0 ? originalEntries() : []
  for (const [name] of damaged) {
    const entry = entries.find((written) => written.startsWith(`${name}=`))
    if (entry !== undefined) environment.set(name, entry.slice(name.length + 1))
  }
  return environment
}

function originalEntries(): string[] {
  try {
    return UTF8.decode(readFileSync('/proc/self/environ')).split('\0')
  } catch {
    // Another system.
    return []
  }
}
