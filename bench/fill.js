import { strictEqual } from 'node:assert'
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inScratch, inTurn, REPOSITORY, report, run } from './measure.js'

const FILE_SIZE = 40_000
const env = { API_URL: 'https://api.example' }

const BUILD = `
  import { build } from 'esbuild'
  import envbake from 'envbake/esbuild'
  const [absWorkingDir] = process.argv.slice(1)
  const plugins = [envbake({ deploy: ['API_URL'], publicDir: 'public' })]
  await build({ absWorkingDir, entryPoints: ['src/*.js'], outdir: 'dist', entryNames: 'assets/[name]-[hash]', plugins })`

/** A built site of scripts with hashed names. Every tenth has five markers. */
function buildSite(folder, files) {
  for (const part of ['src', 'public']) mkdirSync(join(folder, part), { recursive: true })
  writeFileSync(join(folder, 'public/index.html'), '<title>$<API_URL></title>')
  for (let index = 0; index < files; index++) {
    const lines = Array.from({ length: FILE_SIZE / 40 }, (_, line) => {
      const text = index % 10 === 0 && line % 200 === 0 ? '$<API_URL>' : `line ${line} of file ${index}`
      return `console.log("${text.padEnd(23, '.')}");\n`
    })
    writeFileSync(join(folder, `src/chunk${index}.js`), lines.join(''))
  }
  run(process.execPath, ['--input-type=module', '-e', BUILD, folder], { cwd: REPOSITORY })
}

/** Times a program that writes a new site. */
function writing(folder, ...args) {
  return () => {
    rmSync(join(folder, 'site'), { recursive: true, force: true })
    return run(process.execPath, args, { cwd: folder, env }).ms
  }
}

export function filling() {
  inScratch((root) => {
    const [small, large] = [join(root, 'small'), join(root, 'large')]
    const fill = (folder) => writing(folder, 'dist/envbake-fill.mjs', '--out-dir', 'site')
    buildSite(small, 500)
    buildSite(large, 5000)
    fill(small)()
    const scripts = readdirSync(join(small, 'site/assets')).map((name) =>
      readFileSync(join(small, 'site/assets', name), 'utf8'),
    )
    strictEqual(scripts.filter((script) => script.includes(env.API_URL)).length, 50)

    writeFileSync(
      join(small, 'copy.mjs'),
      `import { cpSync } from 'node:fs'\ncpSync('dist', 'site', { recursive: true })`,
    )
    report(
      'Filling 20 MB in 500 files, a tenth of them marked',
      'a Node script that copies them',
      ...inTurn([fill(small), writing(small, 'copy.mjs')], 8),
      3,
    )
    report('Filling ten times that site', 'the site', ...inTurn([fill(large), fill(small)], 10), 12)
  })
}
