import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, inject } from 'vitest'
import { execute } from '../support/processes.ts'
import { project, REPOSITORY } from '../support/project.ts'

const { devDependencies } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'))

export const { folder: scratch, tarball } = inject('apps')
export const tested = (name: string) => `${name}@${devDependencies[name]}`

export function succeed(command: string, args: string[], cwd: string, env = {}) {
  const { status, stdout, stderr } = execute(command, args, { cwd, env: { ...process.env, ...env } })
  expect(status, stdout + stderr).toBe(0)
  return stdout + stderr
}

export const install = (app, ...packages: string[]) =>
  succeed('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...packages], app.root)

/** An app outside the checkout, which has nothing but these packages. */
export function appWith(...packages: string[]) {
  const app = project({ 'package.json': '{"private":true}' }, scratch)
  install(app, ...packages)
  return app
}
