import { expect, test } from 'vitest'
import { execute, PRINT_LOADED_FILES } from './support/processes.ts'
import { project } from './support/project.ts'

test.each([
  ['another-plugin', []],
  ['@tailwindcss/vite:generate:build', ['tailwind']],
])('a Vite config with %s loads the code for %j', (name, needed) => {
  const app = project({
    'resolve.mjs': `
      import envbake from 'envbake/vite'
      import { resolveConfig } from 'vite'
      await resolveConfig({ plugins: [{ name: '${name}' }, envbake()] }, 'build')
      ${PRINT_LOADED_FILES}`,
  })
  const { status, stdout } = execute(process.execPath, ['resolve.mjs'], { cwd: app.root })
  expect(status).toBe(0)
  expect(['vite-pwa', 'sveltekit', 'tailwind'].filter((each) => stdout.includes(`/dist/${each}-`))).toEqual(needed)
})
