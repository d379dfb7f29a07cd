// Builds the playground with each bundler, and prints the baked lines beside the ones that they came from.
import { execSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('.', import.meta.url)))

const COMMANDS = { vite: 'vite build --logLevel warn', rollup: 'rollup -c --silent', webpack: 'webpack' }
const SAMPLES = [
  ['src/config.js', /\.js$/, /(?<=api = ')[^']+|https?:[^'"`]+\/api/],
  ['index.html', /^index\.html$/, /<title>.*<\/title>/],
  ['public/app.webmanifest', /^app\.webmanifest$/, /"name": ".*"/],
  ['public/sw.js', /^sw\.js$/, /CACHE_NAME = .*/],
  ['public/robots.txt', /^robots\.txt$/, /Sitemap.*/],
  ['public/logo.svg', /^logo\.svg$/, /<rect.*/],
  ['public/style.css', /^style\.css$/, /--accent: [^;]+/],
]

for (const command of Object.values(COMMANDS)) execSync(command, { stdio: 'inherit' })

for (const [source, outputName, line] of SAMPLES) {
  console.log(`\n${source}\n  source   ${line.exec(readFileSync(source, 'utf8'))}`)
  for (const bundler of Object.keys(COMMANDS)) {
    const folder = join('dist', bundler)
    const names = readdirSync(folder, { recursive: true }).filter((name) => outputName.test(name))
    console.log(
      `  ${bundler.padEnd(8)} ${line.exec(names.map((name) => readFileSync(join(folder, name), 'utf8')).join('\n'))}`,
    )
  }
}
console.log('\nThe three builds are in playground/dist. "npm run dev" serves the playground.')
