import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import { NAME } from '../../options.ts'
import { finishBeforeAdapter, pendingEnding } from './ending.ts'

interface Adapter {
  name: string
  onBuildComplete?(context: unknown): unknown
}

async function loadAdapter(path: string): Promise<Adapter> {
  const loaded = await import(pathToFileURL(createRequire(import.meta.url).resolve(path)).href)
  return loaded.default?.default ?? loaded.default ?? loaded
}

const path = pendingEnding()?.adapter
const theirs = path === undefined ? undefined : await loadAdapter(path)

export default {
  name: NAME,
  ...theirs,
  onBuildComplete(context) {
    // Before theirs, which may upload the files.
    finishBeforeAdapter()
    return theirs?.onBuildComplete?.(context)
  },
} satisfies Adapter
