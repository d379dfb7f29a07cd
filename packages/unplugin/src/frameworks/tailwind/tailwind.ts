import { resolve } from 'node:path'
import type { Plugin } from 'vite'
import type { ViteHost } from '../../bundlers/vite/host.ts'
import { digest, withoutQuery } from '../../files.ts'
import type { Meeting, ViteFramework } from '../in-vite.ts'
import { classDirectives } from './classes.ts'
import { inlineBakedImports } from './imports.ts'

// Tailwind reads the sheets that it imports, and the sources that it scans for classes, from disk. What baking would
// change in them is put into the one text that it takes from Vite.

interface Context {
  addWatchFile(file: string): void
}
type Generate = (this: Context, code: string, id: string, ...rest: unknown[]) => Promise<unknown>

/** A plugin in an inline config outlives the restarts of a dev server. */
const hosts = new WeakMap<Plugin, ViteHost>()

export function join({ host, plugin }: Meeting): ViteFramework {
  const isWrapped = hosts.has(plugin)
  hosts.set(plugin, host)
  const hook = plugin.transform as { handler?: Generate } | undefined
  if (!isWrapped && hook?.handler) hook.handler = withBakedSources(hook.handler, () => hosts.get(plugin) ?? host)
  return {}
}

function withBakedSources(generate: Generate, current: () => ViteHost): Generate {
  const lastDirectives = new Map<string, string>()
  return async function (code, id, ...rest) {
    const host = current()
    const file = resolve(withoutQuery(id))
    const sheet = await inlineBakedImports(host, code, file, (imported) => this.addWatchFile(imported))
    const read = new Set<string>()
    const run = (directives: string): Promise<unknown> => {
      const text = sheet + directives
      const isAsOnDisk = text === code && !host.build.reached.has(file)
      // Tailwind keeps what it has compiled for an id until the file's time changes.
      const key = isAsOnDisk ? id : id.replace(/\?|$/, (mark) => `?envbake=${digest(text).slice(0, 16)}${mark && '&'}`)
      return generate.call(notingFiles(this, read), text, key, ...rest)
    }

    // Only a run tells which files Tailwind scans, and a class with a placeholder may make that run fail.
    const guess = lastDirectives.get(id) ?? ''
    const first = run(guess)
    await first.catch(() => {})
    const directives = classDirectives(host.build, read)
    lastDirectives.set(id, directives)
    return directives === guess ? first : run(directives)
  }
}

function notingFiles(context: Context, files: Set<string>): Context {
  const addWatchFile = (file: string): void => {
    files.add(file)
    context.addWatchFile(file)
  }
  return new Proxy(context, {
    get(target, key) {
      const member: unknown = key === 'addWatchFile' ? addWatchFile : Reflect.get(target, key)
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}
