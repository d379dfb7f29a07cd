import { expect, test } from 'vitest'
import { describeTool, findTool, requireVersion } from '../packages/unplugin/src/pipeline/tool.ts'
import { project } from './support/project.ts'

test("a tool's version is found from a folder below it, also if its package hides the manifest", () => {
  const app = project({
    'node_modules/open-tool/package.json': '{"version":"1.2.3"}',
    'node_modules/closed-tool/package.json': '{"version":"4.5.6","exports":{}}',
  })
  const found = ['open-tool', 'closed-tool', 'absent-tool'].map((name) => findTool('Tool', name, app.path('apps/web')))
  expect(found.map(describeTool)).toEqual(['Tool 1.2.3', 'Tool 4.5.6', 'this version of Tool'])
})

test.each(['2.20.0', '2.100.1', '2.20.0-next.1', '10.0.0', undefined])('%s passes for 2.20', (version) => {
  expect(() => requireVersion({ name: 'Tool', version }, '2.20')).not.toThrow()
})

test.each(['2.3.0', '1.99.0'])('%s is refused, with both versions, the cure and no stack frame', (version) => {
  const stack = `Error: envbake needs Tool 2.20 or later, but this is ${version}; upgrade Tool.`
  expect(() => requireVersion({ name: 'Tool', version }, '2.20')).toThrow(expect.objectContaining({ stack }))
})
