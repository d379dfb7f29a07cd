import { spawnSync } from 'node:child_process'
import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { inScratch, inTurn, pick, printRow, probe, REPOSITORY, report, run } from './measure.js'

const RELEASE = '5bb4ba5'
const WORK = 'Importing `envbake/vite`'

/** With the release's own workspaces, and the libraries that are installed now. */
function buildRelease(folder) {
  mkdirSync(join(folder, 'node_modules/@envbake'), { recursive: true })
  run('git', ['archive', `--output=${join(folder, 'release.tar')}`, RELEASE], { cwd: REPOSITORY })
  run('tar', ['-xf', 'release.tar'], { cwd: folder })
  for (const name of ['core', 'bake'])
    symlinkSync(join(folder, 'packages', name), join(folder, 'node_modules/@envbake', name), 'junction')
  run(process.execPath, [join(REPOSITORY, 'node_modules/tsdown/dist/run.mjs'), '--no-dts'], { cwd: folder })
}

export function importing() {
  if (spawnSync('git', ['cat-file', '-e', `${RELEASE}^{commit}`], { cwd: REPOSITORY }).status !== 0) {
    printRow(WORK, '', `commit ${RELEASE}`, '', '', 'not measured: this copy lacks that commit')
    return
  }
  inScratch((folder) => {
    const release = join(folder, 'release')
    buildRelease(release)
    const sides = [REPOSITORY, release].map((root) => () => probe('import', [join(root, 'dist/vite.js')]))
    report(WORK, `commit ${RELEASE}`, ...inTurn(sides, 12).map((samples) => pick(samples, 'load')), 0.5)
  })
}
