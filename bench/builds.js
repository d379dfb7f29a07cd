import { strictEqual } from 'node:assert'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { writeApp } from './inputs.js'
import { inTurn, report, run } from './measure.js'
import { readProfile } from './profile.js'

const BUILD = fileURLToPath(new URL('build-once.js', import.meta.url))
/** A build's time on a shared machine varies by far more than the 3% that is to be measured. */
const ROUNDS = { vite: 101, rollup: 201, webpack: 61 }
const YARDSTICKS = {
  replacing: 'a plugin that only replaces',
  tokenizing: 'a plugin that tokenizes and replaces',
}

/** For each size, an app with placeholders and one with the values written in. */
function withApps(sizes, action) {
  const folder = mkdtempSync(join(tmpdir(), 'envbake-bench-'))
  const write = (size, placeholder) => {
    const root = join(folder, `${size}-${placeholder ? 'baked' : 'plain'}`)
    writeApp(root, size, placeholder)
    return root
  }
  try {
    action(sizes.map((size) => [write(size, true), write(size, false)]))
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

const builder = (bundler, root, side) => () => {
  const { ms, stdout } = run(process.execPath, [BUILD, bundler, root, side], { cwd: root })
  return { ms, ...JSON.parse(stdout) }
}
const profiler = (bundler, root) => () => {
  run(process.execPath, ['--cpu-prof', '--cpu-prof-name=build.cpuprofile', BUILD, bundler, root, 'envbake'], {
    cwd: root,
  })
  return readProfile(join(root, 'build.cpuprofile'))
}
const pick = (samples, key) => samples.map((sample) => sample[key])
const printed = (root) => run(process.execPath, [join(root, 'dist/main.js')]).stdout

/** Gives the samples of envbake and of no plugin, and then those of the other sides, once all outputs agree. */
function compare(bundler, [baked, plain], rounds, otherSides = []) {
  const sides = [['envbake', baked], ['none', plain], ...otherSides.map((side) => [side, baked])]
  const outputs = sides.map(([side, root]) => {
    builder(bundler, root, side)()
    return printed(root)
  })
  for (const output of outputs) strictEqual(output, outputs[1])
  return inTurn(
    sides.map(([side, root]) => builder(bundler, root, side)),
    rounds,
  )
}

export function building(only) {
  withApps([2000], ([apps]) => {
    for (const [bundler, rounds] of Object.entries(ROUNDS).filter(([name]) => !only || name === only)) {
      const yardsticks = bundler === 'vite' ? Object.keys(YARDSTICKS) : []
      const [ours, without, ...others] = compare(bundler, apps, rounds, yardsticks)
      const whole = pick(without, 'ms')
      report(`${bundler}, 2,000 modules`, 'no plugin', pick(ours, 'ms'), whole, 1.03)
      report('– importing the plugin', 'no plugin', pick(ours, 'load'), whole)
      const [profiles] = inTurn([profiler(bundler, apps[0])], 5)
      report("– envbake's code, by a CPU profile", 'the whole profile', pick(profiles, 'own'), pick(profiles, 'all'))
      for (const [index, side] of yardsticks.entries())
        report(`– instead, ${YARDSTICKS[side]}`, 'no plugin', pick(others[index], 'ms'), whole)
    }
  })
}

export function buildScaling() {
  withApps([20_000, 2000], ([large, usual]) => {
    const [ours, without] = compare('vite', large, 15)
    report('vite, 20,000 modules', 'no plugin', pick(ours, 'ms'), pick(without, 'ms'))
    const [many, few] = inTurn([builder('vite', large[0], 'envbake'), builder('vite', usual[0], 'envbake')], 3)
    report('vite, 20,000 modules: the build alone', '2,000 modules', pick(many, 'build'), pick(few, 'build'), 15)
    report('vite, 20,000 modules: peak memory', '2,000 modules', pick(many, 'mb'), pick(few, 'mb'), 15, 'MB')
  })
}
