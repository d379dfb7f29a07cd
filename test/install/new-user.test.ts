import { readdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { expect, test } from 'vitest'
import { execute } from '../support/processes.ts'
import { project, REPOSITORY, readTree } from '../support/project.ts'

test('in a new Vite app, --init, --validate and the build work one after the other', () => {
  const scratch = project({}, tmpdir())
  const run = (line: string, cwd = scratch.path('app')) => {
    const { status, stdout, stderr } = execute(line, [], { cwd, env: process.env, shell: true })
    return { status, output: stdout + stderr }
  }
  const succeed = (line: string, cwd?: string) => {
    const { status, output } = run(line, cwd)
    expect(status, output).toBe(0)
    return output
  }
  // The package is built already, and other tests are reading it.
  succeed(`npm pack --ignore-scripts --pack-destination "${scratch.root}"`, REPOSITORY)
  const [tarball] = readdirSync(scratch.root)
  succeed('npm create --yes vite@latest app -- --template vanilla-ts --no-interactive', scratch.root)
  succeed(`npm install --prefer-offline --save-dev ../${tarball}`)
  scratch.write({
    'app/vite.config.js': "import envbake from 'envbake/vite'\nexport default { plugins: [envbake()] }",
    'app/src/main.ts': `${scratch.read('app/src/main.ts')}\nfetch('$<API_URL?the backend>/items?limit=' + $PAGE_SIZE.toFixed())\n`,
    'app/.env': 'PAGE_SIZE=2468',
  })

  expect(succeed('npx envbake --init')).toContain('envbake.config.ts with 2 variables.')
  expect(run('npx envbake --validate')).toEqual({
    status: 1,
    output: expect.stringContaining('API_URL is not set: the backend'),
  })
  scratch.write({ 'app/.env.local': 'API_URL=https://api.example' })
  succeed('npx envbake --validate')
  // The template's script runs tsc first, which needs the generated types.
  succeed('npm run build')
  expect(Object.values(readTree(scratch.path('app/dist'))).join()).toMatch(/https:\/\/api\.example\/items.{1,20}2468/)
  expect(readdirSync(scratch.path('app/node_modules')).filter((name) => /^(zod|valibot)$/.test(name))).toEqual([])
})
