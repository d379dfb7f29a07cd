import { readFileSync } from 'node:fs'
import { gunzipSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { BUNDLERS, build } from './support/bundlers.ts'
import { printedBy } from './support/processes.ts'
import { project } from './support/project.ts'

test.each(BUNDLERS)('%s takes templates that were written for other tools', async (bundler) => {
  const app = project({
    'src/main.js': `import './lower.js'\nconst debug = \${DEBUG}\nconsole.log(debug, '[\${PORT:1}]', '$OTHER')`,
    'src/lower.js': `console.log('$port')`,
    'public/config.json.template': '{"t":"${TITLE}"}',
    'public/a.txt': '$PORT',
    'public/a.txt.gz': gzipSync('$PORT'),
    'public/web.config': '<add value="${TITLE}"/>',
    'public/_locales/en/messages.json': '"$PORT$ $<PORT>"',
  })
  const { files, warnings } = await build(bundler, app, {
    publicDir: 'public',
    vars: { DEBUG: 'true', PORT: 80, TITLE: 'a"b', OTHER: 'x' },
    unset: 'keep',
    only: ['$DEBUG $PORT', '${TITLE},$port'],
  })
  expect(printedBy(app)).toBe('$port\ntrue [0] $OTHER')
  expect(files).toMatchObject({
    'config.json.template': '{"t":"a\\"b"}',
    'web.config': '<add value="a&quot;b"/>',
    '_locales/en/messages.json': '"$PORT$ 80"',
  })
  expect(`${gunzipSync(readFileSync(app.path('dist/a.txt.gz')))}`).toBe('80')
  expect(warnings).toEqual([])
})
