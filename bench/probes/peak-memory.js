// One size in a process of its own, so that the peak is that of this work.
import { MB, text } from '../inputs.js'
import { SCALED } from '../library.js'

const [work, size] = process.argv.slice(2)
SCALED[work](text(1000, 50))
const input = text(Number(size) * MB, 50)
globalThis.gc()
const before = process.memoryUsage.rss()
SCALED[work](input)
console.log(JSON.stringify({ mb: (process.resourceUsage().maxRSS * 1024 - before) / MB }))
