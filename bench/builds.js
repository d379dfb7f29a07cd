import { strictEqual } from 'node:assert'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { writeApp } from './inputs.js'
import { inTurn, median, report, run } from './measure.js'
import { readProfile } from './profile.js'

const BUILD = fileURLToPath(new URL('build-once.js', import.meta.url))
const ROUNDS = { vite: 41, rollup: 15, webpack: 9 }

function withApps(apps, action) {
  const folder = mkdtempSync(join(tmpdir(), 'envbake-bench-'))
  try {
    const roots = apps.map(([count, placeholder], index) => {
      writeApp(join(folder, `app${index}`), count, placeholder)
      return join(folder, `app${index}`)
    })
    action(roots)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

const builder = (bundler, root, side) => () => {
  const { ms, stdout } = run(process.execPath, [BUILD, bundler, root, side], { cwd: root })
  return { ms, ...JSON.parse(stdout) }
}
const profiler = (bundler, root) => () => {
  run(process.execPath, ['--cpu-prof', '--cpu-prof-name=build.cpuprofile', BUILD, bundler, root, 'with'], { cwd: root })
  return readProfile(join(root, 'build.cpuprofile'))
}
const medians = (samples, key) => samples.map((side) => median(side.map((sample) => sample[key])))
const printed = (root) => run(process.execPath, [join(root, 'dist/main.js')]).stdout

export function building(only) {
  withApps(
    [
      [2000, true],
      [2000, false],
    ],
    ([baked, plain]) => {
      for (const [bundler, rounds] of Object.entries(ROUNDS).filter(([name]) => !only || name === only)) {
        const sides = [builder(bundler, baked, 'with'), builder(bundler, plain, 'without')]
        const [ours, without, floor] = inTurn(
          bundler === 'webpack' ? sides : [...sides, builder(bundler, baked, 'floor')],
          rounds,
        )
        const samples = [ours, without]
        // Last, so that the output on disk is ours.
        const profiles = inTurn([profiler(bundler, baked)], 5)
        strictEqual(printed(baked), printed(plain))
        report(`${bundler}, 2,000 modules, whole process`, 'no plugin', ...medians(samples, 'ms'), 1.03)
        report('– of which the build', 'no plugin', ...medians(samples, 'build'))
        report(
          '– of which importing the plugin',
          'the whole, no plugin',
          medians(samples, 'load')[0],
          medians(samples, 'ms')[1],
        )
        report(
          "– of which envbake's code, by a CPU profile",
          'the whole profile',
          ...medians(profiles, 'own'),
          ...medians(profiles, 'all'),
        )
        if (floor) report('– a ten-line replacing plugin instead', 'no plugin', ...medians([floor, without], 'ms'))
      }
    },
  )
}

export function buildScaling() {
  withApps(
    [
      [20_000, true],
      [2000, true],
    ],
    (roots) => {
      const samples = inTurn(
        roots.map((root) => builder('vite', root, 'with')),
        3,
      )
      report('vite, 20,000 modules', '2,000 modules', ...medians(samples, 'build'), 15)
      report('vite, 20,000 modules: peak memory', '2,000 modules', ...medians(samples, 'mb'), 15, 'MB')
    },
  )
}
