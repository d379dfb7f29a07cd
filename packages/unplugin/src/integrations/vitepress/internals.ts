import type { ResolvedConfig } from 'vite'
import type { Need } from '../../pipeline/index.ts'
import { wrapHook } from '../wrap.ts'

/** The part of VitePress's config that is used. */
export interface Site {
  outDir: string
  buildEnd?(site: Site): unknown
}

export const SITE: Need = {
  what: "the site's config and the hook that compiles a page",
  otherwise: 'included files and rendered pages are not checked',
  findsSecrets: true,
}

export function siteOf(config: ResolvedConfig): Site | undefined {
  return (config as { vitepress?: Site }).vitepress
}

/** VitePress asks Vite to watch each file that a page takes in with `<<<` or `@include`. False if it has no such hook. */
export function onInclude({ plugins }: ResolvedConfig, listener: (file: string) => void): boolean {
  const compiler = plugins.find(({ name, transform }) => name === 'vitepress' && transform)
  wrapHook(compiler, 'transform', (compile, context, ...parameters) => {
    const addWatchFile = (file: string): void => {
      context.addWatchFile(file)
      listener(file)
    }
    return compile.apply(Object.create(context, { addWatchFile: { value: addWatchFile } }), parameters)
  })
  return compiler !== undefined
}
