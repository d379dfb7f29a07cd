import { defineConfig } from 'vitest/config'

const suites = {
  default: ['packages/*/test/*.test.ts', 'test/*.test.ts'],
  // This needs Linux, root, GNU envsubst, `script` and `unshare`.
  system: ['test/system/*.test.ts'],
  // These need the npm registry, and Chromium.
  install: ['test/install/*.test.ts'],
  browser: ['test/browser/*.test.ts'],
  frameworks: ['test/frameworks/*.test.ts'],
  tools: ['test/tools/*.test.ts'],
  windows: ['test/windows/*.test.ts'],
  // This needs an njs with QuickJS on the PATH.
  njs: ['test/njs/*.test.ts'],
}

const packed = { globalSetup: 'test/support/pack.ts', testTimeout: 300_000, hookTimeout: 600_000 }

const overrides = {
  system: { globalSetup: 'test/system/require-system.ts' },
  install: packed,
  tools: packed,
  windows: packed,
  njs: { ...packed, globalSetup: ['test/njs/require-njs.ts', packed.globalSetup] },
  frameworks: {
    ...packed,
    testTimeout: 400_000,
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
        // Tests read the bundlers' messages, which would otherwise hold colour codes on some machines.
        env: { NO_COLOR: '1' },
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
