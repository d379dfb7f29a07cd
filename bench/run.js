// npm run bench -- [--quick | --long] [group...]
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { editing, large, media, peers, rollup, site, webpack } from './builds.js'
import { starting, streaming } from './command.js'
import { configuring } from './config.js'
import { filling } from './fill.js'
import { growth } from './growth.js'
import { baking, expanding, scaling } from './library.js'
import { checking } from './output-check.js'

const GROUPS = {
  peers,
  site,
  media,
  large,
  rollup,
  webpack,
  editing,
  checking,
  filling,
  expanding,
  baking,
  scaling,
  growth,
  starting,
  streaming,
  configuring,
}
const options = { quick: { type: 'boolean' }, long: { type: 'boolean' } }
const { positionals } = parseArgs({ options, allowPositionals: true })
const unknown = positionals.find((name) => !Object.hasOwn(GROUPS, name))
if (unknown) throw new Error(`there is no group ${unknown}; the groups are ${Object.keys(GROUPS).join(', ')}`)

const command = ['npm run bench', ...(process.argv.length > 2 ? ['--'] : []), ...process.argv.slice(2)].join(' ')
console.log(`From \`${command}\` on Node ${process.versions.node} and ${cpus().length} × ${cpus()[0].model.trim()}.\n`)
console.log('| Work | Median | Beside | Median | Ratio |\n|---|--:|---|--:|--:|')
for (const name of positionals.length ? positionals : Object.keys(GROUPS)) GROUPS[name]()
console.log(`\nThe run took ${(process.uptime() / 60).toFixed(1)} minutes.`)
