import { spawnSync } from 'node:child_process'

const NEEDS = {
  'GNU envsubst (Debian: gettext-base)': ['envsubst', '--version'],
  "util-linux's script (Debian: bsdutils)": ['script', '--version'],
  'unshare, with user namespaces allowed (Debian: util-linux)': ['unshare', '-rm', 'true'],
}

/** Ends the run before any test, if it could only fail. */
export default function requireSystem() {
  const missing = Object.entries(NEEDS).flatMap(([need, [command, ...args]]) =>
    spawnSync(command, args).status === 0 ? [] : need,
  )
  if (process.getuid?.() !== 0) missing.push('root, to give files to other users')
  if (missing.length === 0) return
  console.error(`These tests need:\n${missing.map((need) => `- ${need}`).join('\n')}`)
  process.exit(1)
}
