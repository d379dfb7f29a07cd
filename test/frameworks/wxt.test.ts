import { expect, test } from 'vitest'
import { NODE_22, useApp } from './support/app.ts'

const config = (name: string) => ({
  'wxt.config.js': `
    import envbake from 'envbake/vite'
    export default { manifest: { name: '${name}', version: '1.0' }, vite: () => ({ plugins: [envbake()] }) }`,
})
const app = useApp(
  'wxt',
  { ...NODE_22, wxt: '0.21.5', vite: '8.4.4' },
  {
    ...config('Shop'),
    'entrypoints/background.js': `export default defineBackground(() => console.log('$<TEXT>', '$$<SHOWN>'))`,
    'entrypoints/popup.html': '<p>$<TEXT></p>',
  },
)

test('entry points are baked', async () => {
  await app.succeed('wxt build', { TEXT: 'fresh bread' })
  for (const file of ['background.js', 'popup.html'])
    expect(app.read(`.output/chrome-mv3/${file}`)).toContain('fresh bread')
})

test('a placeholder in the manifest or in public/, which WXT writes after Vite, fails the build', async () => {
  app.change({ ...config('$<SHOP>'), 'public/data.json': '{"api":"$<API>"}' })
  const output = await app.fail('wxt build', { TEXT: 'a', SHOP: 'b', API: 'c' })
  expect(output).toMatch(/manifest\.json.*SHOP was not baked/)
  expect(output).toMatch(/data\.json.*API was not baked/)
})
