import { defineConfig } from 'vitest/config'

const suites = {
  default: ['packages/*/test/*.test.ts', 'test/*.test.ts'],
  // These need the npm registry, and Chromium.
  install: ['test/install/*.test.ts'],
  browser: ['test/browser/*.test.ts'],
  frameworks: ['test/frameworks/*.test.ts'],
}

const overrides = {
  install: { globalSetup: 'test/support/pack.ts', testTimeout: 300_000 },
  frameworks: {
    globalSetup: 'test/support/pack.ts',
    testTimeout: 400_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 60_000, interval: 250 } },
  },
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: Object.entries(suites).map(([name, include]) => ({
      test: {
        name,
        include,
        testTimeout: 90_000,
        hookTimeout: 120_000,
        expect: { poll: { timeout: 20_000 } },
        // The built package is run by Node itself, as it is for users.
        server: { deps: { external: [/\/dist\/[^/]+\.js$/] } },
        ...overrides[name],
      },
    })),
  },
})
