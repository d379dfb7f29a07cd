import { readFileSync } from 'node:fs'

const OURS = new URL('../dist/', import.meta.url).href
const BUNDLER = /node_modules\/(?:vite|rollup|rolldown|webpack|tapable)\//

/** The milliseconds of a CPU profile in all, and those spent in envbake and in the libraries that it calls. */
export function readProfile(file) {
  const { nodes, samples, timeDeltas } = JSON.parse(readFileSync(file, 'utf8'))
  const byId = new Map(nodes.map((node) => [node.id, node]))
  const ours = new Set()
  const visit = ({ id, callFrame: { url }, children = [] }, inherited) => {
    const isOurs = url.startsWith(OURS) || (inherited && !BUNDLER.test(url))
    if (isOurs) ours.add(id)
    for (const child of children) visit(byId.get(child), isOurs)
  }
  visit(nodes[0], false)
  const sum = (wanted) =>
    timeDeltas.reduce((total, delta, index) => total + (wanted(samples[index]) ? delta : 0), 0) / 1000
  return { own: sum((id) => ours.has(id)), all: sum(() => true) }
}
