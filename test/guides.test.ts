import { mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { globSync } from 'tinyglobby'
import { expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { type Project, project, REPOSITORY, readTree } from './support/project.ts'

// Follows each guide as a reader would. A block that starts with a file's name in a comment is written to that file,
// and an `sh-session` block is typed in. In what it prints, a line of `…` stands for any lines, and `…` in a line for any text.

const read = (name: string) => readFileSync(join(REPOSITORY, name), 'utf8')
const blocksOf = (page: string) =>
  [...read(page).matchAll(/^```([\w-]+)\n(.*?)^```/gms)].map(([, language, code]) => ({ language, code }))
const GUIDES = globSync('docs/*.md', { cwd: REPOSITORY }).filter((page) => read(page).includes('```sh-session'))
const FILE_NAME = /^(?:\/\/|#|<!--) ([\w/.-]*\.\w+)(?: -->)?\n/
const FAILURE = /Error|nothing was written/

/** A Vite app that has the plugin, as each guide after the first assumes. */
function viteApp(): Project {
  const app = project({
    'vite.config.ts': blocksOf('docs/getting-started.md')[0].code,
    'index.html': '<script type="module" src="/src/main.ts"></script>',
    'src/main.ts': '',
  })
  mkdirSync(app.path('bin'))
  symlinkSync(join(REPOSITORY, 'dist/envbake.cjs'), app.path('bin/envbake'))
  return app
}

function type(app: Project, line: string) {
  const PATH = `${app.path('bin')}:${join(REPOSITORY, 'node_modules/.bin')}:${process.env.PATH}`
  const script = `exec 2>&1; npx() { "$@"; }; ${line}`
  return execute('bash', ['--norc', '-ec', script], { cwd: app.root, env: { PATH, NO_COLOR: '1' } })
}

function patternOf(shown: string): RegExp {
  const literal = shown.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').trimEnd()
  return new RegExp(
    `^${literal
      .replace(/\n?^…$\n?/gm, '[^]*')
      .replaceAll('…', '.*')
      .replaceAll('\n', '\n *')}$`,
  )
}

test.each(GUIDES)('%s works as it is written', (page) => {
  const app = viteApp()
  for (const { language, code } of blocksOf(page)) {
    const [label, name] = FILE_NAME.exec(code) ?? []
    if (name) app.write({ [name]: code.slice(label.length) })
    if (language !== 'sh-session') continue
    for (const [, line, shown] of code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
      const { status, stdout } = type(app, line)
      expect(stdout.trimEnd(), line).toMatch(patternOf(shown))
      expect(status, `${line}\n${stdout}`).toBe(FAILURE.test(shown) ? 1 : 0)
    }
  }
})

test("the README's steps give a filled site", () => {
  const block = (mark: string) => blocksOf('README.md').find(({ code }) => code.includes(mark)).code
  const app = viteApp()
  app.write({
    'src/config.js': block('// src/config.js'),
    'src/main.ts': `import * as config from './config.js'; console.log(config.api, config.title, $BETA)`,
    'envbake.config.ts': block('// envbake.config.ts').replace(`type: 'url'`, '$&, deploy: true'),
  })
  expect(type(app, block('envbake-fill.mjs'))).toMatchObject({ status: 0 })
  expect(Object.values(readTree(app.path('site'))).join()).toMatch(/eu\.example.*My shop/)
})
