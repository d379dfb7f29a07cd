// npm run bench [group] [bundler]
import { cpus } from 'node:os'
import { building, buildScaling } from './builds.js'
import { starting, streaming } from './command.js'
import { configuring } from './config.js'
import { filling } from './fill.js'
import { baking, expanding, scaling } from './library.js'

const GROUPS = { expanding, baking, building, scaling, buildScaling, starting, streaming, configuring, filling }
const [only, detail] = process.argv.slice(2)
if (only && !GROUPS[only]) throw new Error(`the groups are ${Object.keys(GROUPS).join(', ')}`)

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`)
console.log('| Work | Median | Beside | Median | Ratio | Target |\n|---|--:|---|--:|--:|---|')
for (const [name, group] of Object.entries(GROUPS)) if (!only || only === name) group(detail)
