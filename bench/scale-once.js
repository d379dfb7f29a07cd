// One size in a process of its own, so that the peak memory is that of this work.
import { expand } from 'envbake'
import { bake } from 'envbake/bake'
import { MB, text, VARS } from './inputs.js'
import { flatten, medianTimes } from './measure.js'

const [work, size] = process.argv.slice(2)
const action = {
  expand: (input) => flatten(expand(input, VARS)),
  bake: (input) => bake(input, { filename: 'a.txt', vars: VARS }).map.mappings,
}[work]

action(text(1000, 50))
const input = text(Number(size) * MB, 50)
globalThis.gc()
const before = process.memoryUsage.rss()
action(input)
const mb = (process.resourceUsage().maxRSS * 1024 - before) / MB
const [ms] = medianTimes([() => action(input)], 7)
console.log(JSON.stringify({ ms, mb }))
