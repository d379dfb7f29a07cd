import { deepStrictEqual, ok } from 'node:assert'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { SITE_VARS, writeMedia, writeModules, writeSite } from './apps.js'
import { inScratch, inTurn, pick, probe, report, run } from './measure.js'
import { readProfile } from './profile.js'

const MODULE_BUILDS = {
  vite: { seconds: 60, limit: 1.1 },
  rollup: { seconds: 50, limit: 1.025 },
  webpack: { seconds: 65, limit: 1.01 },
}

/** Writes an app with placeholders, and the same with the values written in. */
function writeBoth(folder, write, ...details) {
  const [baked, plain] = ['baked', 'plain'].map((name) => join(folder, [name, ...details].join('-')))
  write(baked, true, ...details)
  write(plain, false, ...details)
  return { baked, plain }
}

const builder = (bundler, root, side, nodeFlags) => () => probe('build', [bundler, side], { cwd: root, nodeFlags })

const printed = (root) => run(process.execPath, [join(root, 'dist/main.js')]).stdout

/** How often each value is in the output. The files themselves differ, since Vue takes its ids from the source. */
function valueCounts(root) {
  const output = readdirSync(join(root, 'dist'), { recursive: true })
    .filter((name) => /\.(?:js|css|html|txt|webmanifest)$/.test(name))
    .map((name) => readFileSync(join(root, 'dist', name), 'utf8'))
    .join()
  const counts = Object.values(SITE_VARS).map((value) => output.split(value).length - 1)
  ok(!counts.includes(0), `a value is missing in ${root}`)
  return counts
}

/** Gives the samples of envbake, of no plugin and of the other sides. `outcome` must be the same for all. */
function compare(bundler, { baked, plain }, { seconds, outcome = printed, others = [] }) {
  const sides = [['envbake', baked], ['none', plain], ...others.map((side) => [side, baked])]
  const outcomes = []
  const measured = sides.map(([side, root], index) => () => {
    const sample = builder(bundler, root, side)()
    outcomes[index] ??= outcome(root)
    return sample
  })
  const samples = inTurn(measured, seconds)
  for (const each of outcomes) deepStrictEqual(each, outcomes[1])
  return samples
}

/** A build's time varies by more than envbake's share of it, so these rows show that share directly. */
function reportShares(bundler, root, ours, without) {
  report('– importing the plugin', 'no plugin', pick(ours, 'load'), pick(without, 'ms'))
  const profile = () => {
    builder(bundler, root, 'envbake', ['--cpu-prof', '--cpu-prof-name=../build.cpuprofile'])()
    return readProfile(join(root, '../build.cpuprofile'))
  }
  const [profiles] = inTurn([profile], 4, 1)
  report("– envbake's code, by a CPU profile", 'the whole profile', pick(profiles, 'own'), pick(profiles, 'all'))
}

export function building(only) {
  if (only && !MODULE_BUILDS[only]) throw new Error(`the bundlers are ${Object.keys(MODULE_BUILDS).join(', ')}`)
  inScratch((folder) => {
    const apps = writeBoth(folder, writeModules, 2000)
    for (const [bundler, { seconds, limit }] of Object.entries(MODULE_BUILDS)) {
      if (only && bundler !== only) continue
      const [ours, without, least] = compare(bundler, apps, { seconds, others: bundler === 'vite' ? ['minimal'] : [] })
      report(`${bundler}, 2,000 modules`, 'no plugin', pick(ours, 'ms'), pick(without, 'ms'), limit)
      reportShares(bundler, apps.baked, ours, without)
      if (least)
        report(
          '– instead, a plugin that only tokenizes and replaces',
          'no plugin',
          pick(least, 'ms'),
          pick(without, 'ms'),
        )
    }
  })
}

export function site() {
  inScratch((folder) => {
    const apps = writeBoth(folder, writeSite)
    const [ours, without] = compare('vite', apps, { seconds: 70, outcome: valueCounts })
    report(
      'vite, a Vue app with Sass, media and 20 placeholders',
      'no plugin',
      pick(ours, 'ms'),
      pick(without, 'ms'),
      1.03,
    )
    reportShares('vite', apps.baked, ours, without)
  })
}

export function media() {
  inScratch((folder) => {
    const [ours, without] = compare('vite', writeBoth(folder, writeMedia), { seconds: 12 })
    report('vite, one module that imports 8 MB of media', 'no plugin', pick(ours, 'ms'), pick(without, 'ms'))
  })
}

export function buildScaling() {
  inScratch((folder) => {
    const large = writeBoth(folder, writeModules, 20_000)
    const [many, without] = compare('vite', large, { seconds: 14 })
    report('vite, 20,000 modules', 'no plugin', pick(many, 'ms'), pick(without, 'ms'))
    const usual = join(folder, 'usual')
    writeModules(usual, true, 2000)
    const few = many.map(builder('vite', usual, 'envbake'))
    report('– the build alone', '2,000 modules', pick(many, 'build'), pick(few, 'build'), 15)
    report('– its peak memory', '2,000 modules', pick(many, 'mb'), pick(few, 'mb'), 15, 'MB')
  })
}
