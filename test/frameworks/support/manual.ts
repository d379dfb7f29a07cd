import { expect, onTestFinished, test } from 'vitest'
import { blockOf } from '../../support/manual.ts'
import type { Files } from '../../support/project.ts'
import type { App } from './app.ts'

export const example = (mark: string) => blockOf('frameworks.md', mark)

/** Builds a small app around an example of the manual. It lies in a folder of `app`, and so finds its packages. */
export function testExample(app: App, build: string, output: string, files: Files, expected = 'Corner shop') {
  test(`the manual's example bakes in ${build}`, async () => {
    onTestFinished(() => app.remove('manual'))
    const all = { 'package.json': app.read('package.json'), ...files }
    app.write(Object.fromEntries(Object.entries(all).map(([name, content]) => [`manual/${name}`, content])))
    await app.succeed(`env -C manual ${build}`, { TITLE: 'Corner shop', TONE: 'red', LINE_COLOR: '#123456' })
    expect(Object.values(app.tree(`manual/${output}`)).some((text) => text.includes(expected))).toBe(true)
  })
}
