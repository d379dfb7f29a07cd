import type { Plugin } from 'vite'
import { hasContent } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Build } from '../../pipeline/index.ts'

type IdGenerator = (path: string, source: string, isProduction: boolean, hash: (text: string) => string) => string

/** The part of the options of Vue's plugin that is changed. */
interface VueOptions {
  compiler: { parse(source: string, options?: { filename?: string }): unknown }
  features?: { componentIdGenerator?: 'filepath' | 'filepath-source' | IdGenerator }
}

/** To inline a component's styles, Nuxt asks Vue's plugin for a block alone, and that then reads the file from disk. */
export function bakeComponentsFromDisk(build: Build): Plugin {
  let vue: { options?: Partial<VueOptions> } | undefined
  let isDone = false
  return {
    name: `${NAME}:vue`,
    configResolved({ plugins }) {
      vue = plugins.find(({ name }) => name === 'vite:vue')?.api
      isDone = false
    },
    buildStart: {
      // Vue's plugin has found its compiler by now.
      order: 'post',
      sequential: true,
      handler() {
        if (isDone) return
        isDone = true
        const { compiler, ...options } = vue?.options ?? {}
        // Without a compiler of this shape, the output check finds the placeholders in the inlined styles.
        if (vue && compiler?.parse) vue.options = { ...options, ...withBakedSources({ ...options, compiler }, build) }
      },
    },
  }
}

function withBakedSources({ compiler, features }: VueOptions, build: Build): VueOptions {
  let lastParsed = ''
  const parse: VueOptions['compiler']['parse'] = (source, options) => {
    const file = options?.filename ?? ''
    const baked = build.preview(file, source).content
    // Any other text has come through our transform, and what looks like a placeholder in it is a value.
    lastParsed = baked !== undefined && hasContent(file, Buffer.from(source)) ? baked : source
    return compiler.parse(lastParsed, options)
  }
  // The id that scopes the styles is made right after the parse, of the source, and must be the same by both ways.
  const given = features?.componentIdGenerator
  const componentIdGenerator: IdGenerator = (path, _, isProduction, hash) => {
    if (typeof given === 'function') return given(path, lastParsed, isProduction, hash)
    return hash(path + ((given ? given === 'filepath-source' : isProduction) ? lastParsed : ''))
  }
  return { compiler: { ...compiler, parse }, features: { ...features, componentIdGenerator } }
}
