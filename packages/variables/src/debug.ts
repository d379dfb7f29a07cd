/** Whether `DEBUG` lists envbake, as the `debug` package reads it. */
export function isDebugging(): boolean {
  const patterns = process.env.DEBUG?.split(/[\s,]+/) ?? []
  return patterns.some((pattern) => /^(?:envbake(?::?\*)?|\*)$/.test(pattern)) && !patterns.includes('-envbake')
}

const printed = new Set<string>()

/** Prints a line under `DEBUG=envbake`, once: a project may be loaded several times. It must hold no value. */
export function debug(line: string): void {
  if (!isDebugging() || printed.has(line)) return
  printed.add(line)
  process.stderr.write(`envbake: ${line}\n`)
}
