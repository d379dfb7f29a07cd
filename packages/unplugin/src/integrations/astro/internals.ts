import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { LanguageName } from '@envbake/bake'
import { listFiles } from '@envbake/config'
import type { ResolvedConfig } from 'vite'
import { attempt, relativePath } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Build, isOlderThan, type Need, type Project, referencesIn, type Tool } from '../../pipeline/index.ts'
import { contentCircumstances, type MarkdownConfig } from './markdown.ts'

/** The part of Astro's config that is used. */
export interface AstroConfig {
  root: URL
  srcDir: URL
  cacheDir: URL
  adapter?: unknown
  integrations: { name: string; hooks: object }[]
  build: { server: URL; serverEntry: string }
  markdown: MarkdownConfig
  experimental?: { rustCompiler?: boolean }
}

export const BUILD_DONE: Need = {
  what: 'the hook `astro:build:done`',
  otherwise: 'the output is not checked or searched for secrets',
  findsSecrets: true,
}

/** Astro's two compilers read an attribute differently. */
export function templateLanguage(astro: Tool, { experimental }: AstroConfig): LanguageName {
  return isOlderThan(astro, '7.0') && !experimental?.rustCompiler ? 'astro-go' : 'astro'
}

/**
 * Keeps Vite from restarting for a .env file. It has read them by now, and needs `envDir` only for that.
 * Vite 6.0 takes no `false` there.
 */
export function ignoreEnvFiles(config: ResolvedConfig): void {
  Object.assign(config, { envDir: join(config.cacheDir, NAME) })
}

/** The names that the last dev server had from elsewhere than the environment. A restart makes a new integration. */
let namesFromFiles: string[] = []

export function noteNamesFromFiles({ names }: Project): void {
  namesFromFiles = names.filter((name) => !(name in process.env))
}

/** Astro 5 copies the .env files into the environment, where the old values would win after a restart. */
export function dropCopiedVariables(): void {
  for (const name of namesFromFiles.splice(0)) delete process.env[name]
}

/** Unicode keeps these stand-ins for a program's own use. */
const STAND_INS: Record<string, string> = { '\\': '\uFDD0', '`': '\uFDD1', $: '\uFDD2', '&': '\uFDD3' }
const ESCAPES: Record<string, string> = { '\uFDD0': '\\x5C', '\uFDD1': '\\x60', '\uFDD2': '\\x24', '\uFDD3': '&' }

/**
 * Astro puts an .html page into a template literal. Where a text has a character that needs an escape there, Astro 5
 * also decodes its entities, and so makes markup of a value. So Astro gets the page without those characters.
 */
export function hideFromTemplate(page: string): string {
  return page.replace(/[\\`$&]/g, (character) => STAND_INS[character] ?? character)
}

export function restoreInTemplate(code: string): string {
  return code.replace(/[\uFDD0-\uFDD3]/g, (standIn) => ESCAPES[standIn] ?? standIn)
}

/**
 * Astro 5 gives a collection without a loader one of its own, which we cannot wrap. Its data store tells which files
 * it has loaded. Later versions have no such collections.
 */
export function reportLegacyEntries(astro: Tool, config: AstroConfig, build: Build, baked: ReadonlySet<string>): void {
  if (!isOlderThan(astro, '6.0')) return
  const folder = fileURLToPath(new URL('content', config.srcDir))
  const store = attempt(() => readFileSync(new URL('data-store.json', config.cacheDir), 'utf8')) ?? ''
  for (const file of listFiles(folder).map((name) => join(folder, name))) {
    const isLoaded = store.includes(JSON.stringify(relativePath(fileURLToPath(config.root), file)))
    const text = isLoaded && !baked.has(file) ? build.project.read(file)?.toString() : undefined
    if (text === undefined) continue
    // The body of an MDX entry goes through Vite.
    const end = file.endsWith('.mdx') ? (/^---.*?\n---/s.exec(text)?.[0].length ?? 0) : text.length
    const references = referencesIn(build.preview(file, text, contentCircumstances(file)))
    const missed = references.filter(({ start }) => start < end)
    build.reportUnbaked(file, 'Astro reads this collection itself', "give it a loader from 'astro/loaders'", missed)
  }
}
