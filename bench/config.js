import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inScratch, inTurn, report, run } from './measure.js'

const COMMAND = fileURLToPath(new URL('../dist/envbake.cjs', import.meta.url))

/** What the loader of a TypeScript config costs a process, with and without its cache. */
export function configuring() {
  inScratch((cwd) => {
    const names = Array.from({ length: 50 }, (_, index) => `NAME_${index}`)
    const config = JSON.stringify({ variables: Object.fromEntries(names.map((name) => [name, { default: 'a' }])) })
    writeFileSync(join(cwd, 'a.json'), config)
    writeFileSync(join(cwd, 'a.ts'), `export default ${config}`)
    const validate = (file, env) => () =>
      run(process.execPath, [COMMAND, '--validate', `--config=${file}`], { cwd, env: { TMPDIR: cwd, ...env } }).ms
    const [json, cached, first] = inTurn(
      [validate('a.json'), validate('a.ts'), validate('a.ts', { JITI_FS_CACHE: 'false' })],
      6,
    )
    report('`--validate` with a TypeScript config', 'the same in JSON', cached, json)
    report('– after each change of it', 'the same in JSON', first, json)
  })
}
