import { mkdirSync, mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { execute } from './processes.ts'

const REPOSITORY = fileURLToPath(new URL('../..', import.meta.url))

function succeed(command: string, args: string[]): string {
  const { status, stdout, stderr } = execute(command, args, { cwd: REPOSITORY, env: process.env })
  if (status !== 0) throw new Error(stdout + stderr)
  return stdout
}

/**
 * Packs the work tree once, for all apps.
 * With ENVBAKE_KEEP_APPS=folder the apps stay installed there between runs, and the package is built without its types.
 */
export default function pack({ provide }) {
  const kept = process.env.ENVBAKE_KEEP_APPS
  const folder = kept ? resolve(kept) : mkdtempSync(join(tmpdir(), 'envbake-frameworks-'))
  mkdirSync(folder, { recursive: true })
  succeed('npx', ['tsdown', '--log-level', 'error', ...(kept ? ['--no-dts'] : [])])
  const name = succeed('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', folder]).trim()
  provide('apps', { folder, tarball: join(folder, name) })
  return () => kept || rm(folder, { recursive: true, force: true, maxRetries: 3 })
}
