/** The peer ranges are open, so that they never block an install. These are the oldest versions that work. */
const OLDEST = { Vite: '6.0', Rollup: '4.24', Rolldown: '1.0', webpack: '5.75', Rspack: '1.0', esbuild: '0.19' }

/** Not by `localeCompare`, whose first call takes milliseconds. */
function rank(version: string): number {
  const [major = 0, minor = 0] = version.split('.').map((part) => Number.parseInt(part, 10))
  return major * 10_000 + minor
}

/** `version` is undefined for one that is too old to tell it. */
export function checkVersion(bundler: keyof typeof OLDEST, version: string | undefined): void {
  if (version !== undefined && rank(version) >= rank(OLDEST[bundler])) return
  throw new Error(`envbake needs ${bundler} ${OLDEST[bundler]} or later, but this is ${version ?? 'an older one'}.`)
}
