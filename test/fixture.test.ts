import { join } from 'node:path'
import { test } from 'vitest'
import { checkFixture } from './support/fixture.ts'
import { project, REPOSITORY } from './support/project.ts'

test.each(['vite', 'rollup', 'webpack'])("%s's own command builds the fixture", (bundler) => {
  checkFixture(project(), bundler, join(REPOSITORY, 'node_modules/.bin'))
})
