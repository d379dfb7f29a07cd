// npm run bench -- [--long] [group] [bundler]
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { building, buildScaling, media, site } from './builds.js'
import { starting, streaming } from './command.js'
import { configuring } from './config.js'
import { filling } from './fill.js'
import { importing } from './importing.js'
import { looking } from './last-look.js'
import { baking, expanding, scaling } from './library.js'

const GROUPS = {
  site,
  building,
  media,
  buildScaling,
  importing,
  looking,
  filling,
  expanding,
  baking,
  scaling,
  starting,
  streaming,
  configuring,
}
const { positionals } = parseArgs({ options: { long: { type: 'boolean' } }, allowPositionals: true })
const [only, detail] = positionals
if (only && !Object.hasOwn(GROUPS, only)) throw new Error(`the groups are ${Object.keys(GROUPS).join(', ')}`)

const command = ['npm run bench', ...(process.argv.length > 2 ? ['--'] : []), ...process.argv.slice(2)].join(' ')
console.log(`From \`${command}\` on Node ${process.versions.node} and ${cpus().length} × ${cpus()[0].model.trim()}.\n`)
console.log('| Work | Median | Beside | Median | Ratio | Target |\n|---|--:|---|--:|--:|---|')
for (const [name, group] of Object.entries(GROUPS)) if (!only || only === name) group(detail)
console.log(`\nThe run took ${(process.uptime() / 60).toFixed(1)} minutes.`)
