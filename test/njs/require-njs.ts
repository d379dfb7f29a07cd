import { spawnSync } from 'node:child_process'

/** Ends the run before any test, if it could only fail. */
export default function requireNjs() {
  if (spawnSync('njs', ['-n', 'QuickJS', '-c', '0']).status === 0) return
  console.error('These tests need njs 0.8.10 or later, built with QuickJS, on the PATH.')
  process.exit(1)
}
