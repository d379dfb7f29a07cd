import { existsSync } from 'node:fs'
import { join as joinPath, resolve } from 'node:path'
import { bakePublicFiles } from '../../build/public-dir.ts'
import { isBelow, withoutQuery } from '../../files.ts'
import { reportLeaks } from '../../last-look/leaks.ts'
import { outputOnDisk } from '../../last-look/output.ts'
import { NAME } from '../../options.ts'
import type { Meeting, ViteFramework } from '../in-vite.ts'
import { mirrorStaticFiles } from './static-mirror.ts'
import { appTemplate, bakeTemplate, errorTemplate } from './templates.ts'

type Run = 'build' | 'dev'

interface KitOptions {
  outDir: string
  version: { name: string }
  files: { assets: string; appTemplate: string; errorTemplate: string }
}

export function join({ host, plugin }: Meeting): ViteFramework {
  const given = (plugin.api as { options?: KitOptions & { kit?: KitOptions } } | undefined)?.options
  // Up to SvelteKit 2 they lie a level deeper.
  const kit = given?.kit ?? given
  if (!kit) return {}
  const { publicDir } = host.config
  const generated = joinPath(kit.outDir, 'generated')
  const useMirror = (kind: Run): void => {
    const mirror = joinPath(generated, NAME, kind)
    if (publicDir) kit.files.assets = existsSync(mirror) ? mirror : resolve(publicDir)
  }
  const renewMirror = (kind: Run): void => {
    if (publicDir) mirrorStaticFiles(host.build, publicDir, joinPath(generated, NAME, kind))
    useMirror(kind)
  }
  // The thread that prerenders resolves the config anew, and builds nothing.
  if (process.env.SVELTEKIT_FORK) useMirror('build')

  return {
    rewrite(code, id) {
      const file = resolve(withoutQuery(id))
      if (!isBelow(generated, file)) return undefined
      const { appTemplate: app, errorTemplate: error } = kit.files
      // The rest is SvelteKit's own, with values of its own in it.
      if (!/[\\/](?:server|internal|error-template)\.js$/.test(file)) return code
      const withApp = bakeTemplate(host.build, code, app, appTemplate(kit.version.name))
      return bakeTemplate(host.build, withApp, error, errorTemplate)
    },

    buildHooks: ({ name }) => ({
      buildStart() {
        if (name !== 'ssr') return
        // An app without client code has no other build that would say their problems.
        if (existsSync(publicDir)) bakePublicFiles(host.build, [publicDir])
        renewMirror('build')
      },
    }),

    // These pages are made by server code, past every build.
    finish() {
      const { build } = host
      reportLeaks(build, outputOnDisk(build, joinPath(kit.outDir, 'output/prerendered')))
      if (build.problems.errors.length > 0) throw build.problems.toError()
    },

    configureServer({ watcher }) {
      renewMirror('dev')
      watcher.on('all', (_, file) => isBelow(resolve(publicDir), file) && renewMirror('dev'))
    },

    preview: () => useMirror('build'),
  }
}
