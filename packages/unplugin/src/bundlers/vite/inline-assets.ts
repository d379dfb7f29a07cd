import { resolve } from 'node:path'
import { type Edit, lazy } from '@envbake/bake'
import type { BuildEnvironmentOptions, ResolvedConfig } from 'vite'
import { isBelow, isFile, pathOfUrl, withoutQuery } from '../../files.ts'
import { type Edited, edit } from '../../pipeline/index.ts'
import { isStyleFile } from '../../styles/files.ts'
import type { ViteHost } from './host.ts'

// Vite reads an asset itself when it inlines it. Small files we keep from being inlined, but with `?inline` and in
// library mode Vite does not ask, so we make those data URIs first.

const mrmime = lazy<typeof import('mrmime')>('mrmime')
const DEFAULT_INLINE_LIMIT = 4096
const LFS_POINTER = 'version https://git-lfs.github.com'
const INLINE = /[?&]inline\b/
export const URL_IN_STYLE = /(?<=[(,]\s*['"])[^'"]+(?=['"])|(?<=\burl\(\s*)[^'"()\s]+/g
export const URL_IN_SCRIPT = /(?<=\bnew\s+URL\(\s*['"`])[^'"`]+(?=['"`]\s*,\s*import\.meta\.url)/g
export const URL_IN_PAGE = /(?<=\b(?:src|href|poster)=['"]?)[^'"\s>]+/g

/** Matches the code in which a script may refer to such an asset. */
export function inliningFilter(config: ResolvedConfig): RegExp {
  return isLibraryBuild(config) ? /new\s+URL\(/ : /[?&]inline['"`&]\s*,\s*import\.meta/
}

/** Whether a style sheet may have a URL that Vite inlines without asking. */
export function mayForceInline(config: ResolvedConfig, text: string): boolean {
  return /(?:url|image-set)\(/.test(text) && isForcedInline(config, INLINE.exec(text)?.[0] ?? '')
}

function isLibraryBuild({ command, build }: ResolvedConfig): boolean {
  return command === 'build' && build.lib !== false
}

export function isForcedInline(config: ResolvedConfig, url: string): boolean {
  return !/[?&]no-inline\b/.test(url) && (INLINE.test(url) || isLibraryBuild(config))
}

function dataUri({ build }: ViteHost, file: string): string | undefined {
  const baked = build.bakeFromDisk(file)
  return baked && `data:${mrmime().lookup(file) ?? 'application/octet-stream'};base64,${baked.toString('base64')}`
}

/** The file behind a module id, which for a public file is its URL. */
export function fileOfId({ config }: ViteHost, id: string): string | undefined {
  const path = withoutQuery(id)
  return isFile(path) ? path : publicFileAt(config, path)
}

export function publicFileAt({ publicDir }: ResolvedConfig, url: string): string | undefined {
  const file = resolve(publicDir, `.${url}`)
  return publicDir && url.startsWith('/') && isBelow(resolve(publicDir), file) ? file : undefined
}

/** The code of `import url from './logo.svg'`, if Vite would inline a file that holds a placeholder. */
export function inlinedModule(host: ViteHost, id: string, file: string): string | undefined {
  if (!isForcedInline(host.config, id) || /[?&](?:shared)?worker\b/.test(id)) return undefined
  const isAsset = host.config.assetsInclude(file) || (/[?&]url\b/.test(id) && !isStyleFile(file))
  const uri = isAsset ? dataUri(host, file) : undefined
  return uri && `export default ${JSON.stringify(uri)}`
}

/** Replaces each URL that Vite would inline, if its file holds a placeholder. */
export async function inlineUrls(
  host: ViteHost,
  text: string,
  importer: string,
  urls: RegExp,
  watch: (file: string) => void = () => {},
): Promise<Edited | undefined> {
  const edits: Edit[] = []
  for (const { 0: url, index } of text.matchAll(urls)) {
    const isWorker = /Worker\(\s*new\s+URL\(\s*.$/.test(text.slice(Math.max(0, index - 60), index))
    if (isWorker || !isForcedInline(host.config, url) || /^(?:\w+:|#|\/\/)/.test(url)) continue
    const file = await host.resolve(pathOfUrl(url), importer)
    const uri = file && dataUri(host, file)
    if (!uri) continue
    watch(file)
    edits.push({ start: index, end: index + url.length, text: uri + (/#.*/.exec(url)?.[0] ?? '') })
  }
  return edit(text, edits, importer)
}

/** An asset with a placeholder has to stay a file. For all others, this answers as Vite would. */
export function keepOutOfLine(
  host: () => ViteHost,
  { assetsInlineLimit: limit = DEFAULT_INLINE_LIMIT }: BuildEnvironmentOptions = {},
): (file: string, content: Buffer) => boolean | undefined {
  return (file, content) => {
    // It counts as baked only once it is emitted.
    if (host().project.selects(file) && host().build.preview(file, content).outcomes.length > 0) return false
    if (typeof limit === 'function') return limit(file, content)
    return content.length < Number(limit) && content.toString('latin1', 0, LFS_POINTER.length) !== LFS_POINTER
  }
}
