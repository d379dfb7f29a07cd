/** Whether `DEBUG` lists envbake, as the `debug` package reads it. */
export function isDebugging(): boolean {
  const patterns = process.env.DEBUG?.split(/[\s,]+/) ?? []
  return patterns.some((pattern) => /^(?:envbake(?::?\*)?|\*)$/.test(pattern)) && !patterns.includes('-envbake')
}

/** Prints a line under `DEBUG=envbake`. It must hold no value. */
export function debug(line: string): void {
  if (isDebugging()) process.stderr.write(`envbake: ${line}\n`)
}
