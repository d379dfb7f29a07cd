import type { LoaderContext } from 'webpack'

// Built into a CommonJS file of its own, which imports nothing: it may run in a worker of thread-loader.

export interface Replacement {
  /** In base64 when it has crossed to a worker. */
  content: Buffer | string
  map: string | undefined
}

export type Context = LoaderContext<Bridge>

/** The loader's options. In a worker they have passed through JSON, and hold results instead of a function. */
export interface Bridge {
  bake?(context: Context, content: Buffer, map: unknown): Promise<Replacement | undefined>
  prepared?: Record<string, Replacement>
}

/** Bytes in, so that a binary passes unharmed. */
export const raw = true

export default function envbakeLoader(this: Context, content: Buffer, map?: string, meta?: never): void {
  const { bake, prepared } = this.getOptions()
  const callback = this.async()
  const finish = (result: Replacement | undefined): void => {
    if (!result) callback(null, content, map, meta)
    else {
      const baked = typeof result.content === 'string' ? Buffer.from(result.content, 'base64') : result.content
      callback(null, baked, result.map && JSON.parse(result.map))
    }
  }
  if (bake) bake(this, content, map).then(finish, callback)
  else finish(prepared?.[this.resourcePath])
}
