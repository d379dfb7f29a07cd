import { isAbsolute } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import { describeProblem } from '@envbake/core'
import type { Plugin, PluginContext } from 'rollup'
import { withoutQuery } from '../files.ts'
import { contentOf, type PublicFile } from '../public-dir.ts'
import { withStyleImports } from '../styles/imports.ts'
import { bakeAssets, type IsGenerated, nameAssetsByBakedContent } from './assets.ts'
import type { Session } from './session.ts'

interface BuildTraits {
  sessionOf(context: object): Session
  isGenerated: IsGenerated
  /** The files to add to the output. */
  publicFiles(): PublicFile[]
}

export function reportProblems(context: PluginContext, { ledger }: Session): void {
  for (const warning of ledger.takeWarnings()) context.warn(describeProblem(warning))
  // Without `watchFiles`, Rollup watches nothing after a first build that fails. Rolldown has no such list.
  const watchFiles = 'getWatchFiles' in context ? context.getWatchFiles() : []
  if (ledger.errors.length > 0)
    throw Object.defineProperty(ledger.toError(), 'watchFiles', { value: watchFiles, writable: true })
}

/** The start and the end of a build, which are the same in Rollup, Rolldown and Vite. */
export function buildHooks({ sessionOf, isGenerated, publicFiles }: BuildTraits) {
  let toEmit: PublicFile[] = []
  return {
    buildStart() {
      const session = sessionOf(this)
      // A dev server calls this hook too, but there it starts no build.
      if (session.ledger.live) return
      session.beginBuild(this.meta.watchMode)
      toEmit = publicFiles()
      if (!this.meta.watchMode) return
      session.envWatcher.add(this, session.bakery.envFiles)
      for (const path of [...session.bakery.publicDirs, ...toEmit.map((file) => file.path)]) this.addWatchFile(path)
    },

    closeWatcher() {
      sessionOf(this).envWatcher.close()
    },

    // Problems wait until here, so that one failed build lists those of all files.
    buildEnd() {
      const session = sessionOf(this)
      if (session.ledger.live) return
      session.endBuild(this.getModuleIds())
      reportProblems(this, session)
    },

    outputOptions(options) {
      return nameAssetsByBakedContent(sessionOf(this), options, isGenerated)
    },

    generateBundle: {
      order: 'post',
      handler(_, bundle) {
        const session = sessionOf(this)
        bakeAssets(session, bundle, isGenerated)
        // Scripts without a query have all passed `transform`.
        const others = session.moduleIds.filter(
          (id) => isAbsolute(id) && (id.includes('?') || !SCRIPT_LANGUAGES.has(languageOfFile(id))),
        )
        const files = withStyleImports(others.map(withoutQuery), session.bakery)
        session.ledger.reportUnreached(files, 'another plugin or a CSS tool reads this file itself')
        reportProblems(this, session)
        for (const file of toEmit) {
          if (!(file.name in bundle)) this.emitFile({ type: 'asset', fileName: file.name, source: contentOf(file) })
        }
      },
    },
  } satisfies Partial<Plugin>
}
