// Vite is loaded by the time that it reads a config, and so is whatever the plugin shares with it.
import { setTimeout } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import 'vite'

// The engine goes on compiling Vite in the background for a moment.
await setTimeout(20)
const start = performance.now()
await import(pathToFileURL(process.argv[2]))
console.log(JSON.stringify({ load: performance.now() - start }))
