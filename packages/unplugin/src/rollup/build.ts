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
  isGenerated: IsGenerated
  /** The files to add to the output. */
  publicFiles(): PublicFile[]
}

/** The start and the end of a build, which are the same in Rollup, Rolldown and Vite. */
export function buildHooks(session: Session, { isGenerated, publicFiles }: BuildTraits) {
  let toEmit: PublicFile[] = []

  const report = (context: PluginContext): void => {
    for (const warning of session.ledger.takeWarnings()) context.warn(describeProblem(warning))
    if (session.ledger.hasErrors) throw session.ledger.toError(session.ledger.takeErrors())
  }

  return {
    buildStart() {
      // A dev server calls this hook too, but there it starts no build.
      if (session.ledger.live) return
      session.begin()
      toEmit = publicFiles()
      if (!this.meta.watchMode) return
      session.envWatcher.add(this, session.bakery.envFiles)
      for (const path of [...session.bakery.publicDirs, ...toEmit.map((file) => file.path)]) this.addWatchFile(path)
    },

    closeWatcher: () => session.envWatcher.close(),

    // Problems wait until here, so that one failed build lists those of all files.
    buildEnd() {
      if (session.ledger.live) return
      session.moduleIds = [...this.getModuleIds()]
      report(this)
    },

    outputOptions: (options) => nameAssetsByBakedContent(session, options, isGenerated),

    generateBundle: {
      order: 'post',
      handler(_, bundle) {
        bakeAssets(session, bundle, isGenerated)
        // Scripts without a query have all passed `transform`.
        const others = session.moduleIds.filter(
          (id) => isAbsolute(id) && (id.includes('?') || !SCRIPT_LANGUAGES.has(languageOfFile(id))),
        )
        const files = withStyleImports(others.map(withoutQuery), (file) => session.bakery.selects(file))
        session.ledger.reportUnreached(files, 'another plugin or a CSS tool reads this file itself')
        report(this)
        for (const file of toEmit) {
          if (!(file.name in bundle)) this.emitFile({ type: 'asset', fileName: file.name, source: contentOf(file) })
        }
      },
    },
  } satisfies Partial<Plugin>
}
