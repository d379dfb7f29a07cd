import { join } from 'node:path'
import { lazy } from '@envbake/bake'
import type { ResolvedConfig } from 'vite'
import { isFile, withoutQuery } from '../files.ts'
import { isStyleFile } from '../styles/imports.ts'
import type { ViteState } from './state.ts'

// Vite reads an asset itself when it inlines it. Small files we keep from being inlined, but with `?inline` and in
// library mode Vite does not ask, so we make those data URIs first.

const magicString = lazy<typeof import('magic-string')>('magic-string')
const mime = lazy<typeof import('mrmime')>('mrmime')

const INLINE = /[?&]inline\b/
export const URL_IN_STYLE = /(?<=[(,]\s*['"])[^'"]+(?=['"])|(?<=\burl\(\s*)[^'"()\s]+/g
export const URL_IN_SCRIPT = /(?<=\bnew\s+URL\(\s*['"`])[^'"`]+(?=['"`]\s*,\s*import\.meta\.url)/g
export const URL_IN_PAGE = /(?<=\b(?:src|href|poster)=['"]?)[^'"\s>]+/g

/** The file name in a URL. */
export function pathOfUrl(url: string): string {
  const path = url.replace(/[?#].*/s, '')
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}

/** Matches the code in which a script may refer to such an asset. */
export function inliningFilter(config: ResolvedConfig): RegExp {
  return isLibraryBuild(config) ? /new\s+URL\(/ : /[?&]inline['"`&]\s*,\s*import\.meta/
}

function isLibraryBuild({ command, build }: ResolvedConfig): boolean {
  return command === 'build' && build.lib !== false
}

function isForcedInline(config: ResolvedConfig, url: string): boolean {
  return !/[?&]no-inline\b/.test(url) && (INLINE.test(url) || isLibraryBuild(config))
}

function dataUri({ session }: ViteState, file: string): string | undefined {
  const baked = session.ledger.bakeFromDisk(file)
  return baked && `data:${mime().lookup(file) ?? 'application/octet-stream'};base64,${baked.toString('base64')}`
}

/** The file behind a module id, which for a public file is its URL. */
export function fileOfId({ config }: ViteState, id: string): string {
  const path = withoutQuery(id)
  return config.publicDir && !isFile(path) ? join(config.publicDir, path) : path
}

/** The code of `import url from './logo.svg'`, if Vite would inline a file that holds a placeholder. */
export function inlinedModule(state: ViteState, id: string): string | undefined {
  if (!isForcedInline(state.config, id) || /[?&](?:shared)?worker\b/.test(id)) return undefined
  const file = fileOfId(state, id)
  const isAsset = state.config.assetsInclude(file) || (/[?&]url\b/.test(id) && !isStyleFile(file))
  const uri = isAsset ? dataUri(state, file) : undefined
  return uri && `export default ${JSON.stringify(uri)}`
}

/** Replaces each URL that Vite would inline, if its file holds a placeholder. */
export async function inlineUrls(
  state: ViteState,
  text: string,
  importer: string,
  urls: RegExp,
): Promise<{ code: string; files: string[]; map(): string } | undefined> {
  let edited: InstanceType<ReturnType<typeof magicString>['default']> | undefined
  const files: string[] = []
  for (const { 0: url, index } of text.matchAll(urls)) {
    const isWorker = /Worker\(\s*new\s+URL\(\s*.$/.test(text.slice(Math.max(0, index - 60), index))
    if (isWorker || !isForcedInline(state.config, url) || /^(?:\w+:|#|\/\/)/.test(url)) continue
    const fragment = /#.*/.exec(url)?.[0] ?? ''
    const file = await state.resolve(pathOfUrl(url), importer)
    const uri = file && dataUri(state, file)
    if (!uri) continue
    files.push(file)
    edited ??= new (magicString().default)(text)
    edited.update(index, index + url.length, uri + fragment)
  }
  const done = edited
  return (
    done && {
      code: done.toString(),
      files,
      map: () => done.generateMap({ source: importer, hires: 'boundary', includeContent: true }).toString(),
    }
  )
}
