import { afterEach } from 'vitest'
import type { App } from '../support/app.ts'

/**
 * Turbopack sometimes saves a task that it cancelled at the end of a build, and each later build that needs the task
 * then crashes. So only builds within one test share its cache.
 */
export function dropTurbopackCacheAfterEach(app: App) {
  afterEach(() => app.remove('.next/cache/turbopack', '.next/dev/cache/turbopack'))
}
