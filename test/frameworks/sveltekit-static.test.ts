// The adapter writes `_app/env.js` and a fallback page after SvelteKit's own output is complete.
import { describe, expect, test } from 'vitest'
import { useApp } from './support/app.ts'
import { bakedIn } from './support/values.ts'

const PACKAGES = {
  '@sveltejs/adapter-static': '3.0.10',
  '@sveltejs/vite-plugin-svelte': '5.0.3',
  svelte: '5.23.0',
  vite: '6.0.11',
}
const config = (pages: string) => ({
  'svelte.config.js': `
    import adapter from '@sveltejs/adapter-static'
    export default { kit: { adapter: adapter({ pages: '${pages}', fallback: '200.html' }) } }`,
})
const FILES = {
  'vite.config.js': `
    import { sveltekit } from '@sveltejs/kit/vite'
    import envbake from 'envbake/vite'
    export default { plugins: [sveltekit(), envbake()] }`,
  'src/app.html': '%sveltekit.head%<p data-baked="shell">$<TEXT></p><div>%sveltekit.body%</div>',
  'src/routes/+layout.js': 'export const ssr = false',
  // Only the browser's build sees this escape.
  'src/routes/+page.svelte': `<script>import { onMount } from 'svelte'; onMount(() => import('./late.js'))</script>`,
  'src/routes/late.js': `console.log('$$<TEXT>')`,
}
const VALUES = { TEXT: 'a <b>', PUBLIC_PASS: 'sourdough-starter' }

describe.each([
  { version: '2.70.4', site: '../sveltekit-static-site', kind: 'shows its adapter to plugins' },
  { version: '2.20.0', site: 'site', kind: 'hides its adapter' },
])('SvelteKit $version, which $kind', ({ version, site }) => {
  const app = useApp(
    `sveltekit-static-${version}`,
    { ...PACKAGES, '@sveltejs/kit': version },
    { ...FILES, ...config(site) },
  )

  test('the fallback page is baked', async () => {
    await app.succeed('vite build', VALUES)
    expect(bakedIn(app.read(`${site}/200.html`))).toEqual({ shell: VALUES.TEXT })
  })

  test('a secret in the files that the adapter adds fails the build', async () => {
    app.change({
      'envbake.config.json': JSON.stringify({ variables: { TEXT: {}, PUBLIC_PASS: { secret: true } } }),
      'src/app.html': `${FILES['src/app.html']}%sveltekit.env.PUBLIC_PASS%`,
      'src/routes/+page.svelte': `<script>import { env } from '$env/dynamic/public'</script>{env.PUBLIC_NAME}`,
    })
    const output = await app.fail('vite build', VALUES)
    expect(output).toMatch(/site\/200\.html:\d+:\d+: PUBLIC_PASS is declared secret/)
    expect(output).toMatch(/_app\/env\.js:\d+:\d+: PUBLIC_PASS is declared secret/)
    expect(output).not.toContain(VALUES.PUBLIC_PASS)
  })
})
