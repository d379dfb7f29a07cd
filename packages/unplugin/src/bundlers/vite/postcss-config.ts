import { readdirSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { CSSOptions, UserConfig } from 'vite'
import { attempt, readIfText } from '../../files.ts'

/**
 * What to merge into `css`, so that there is a list of PostCSS plugins to which ours can be added if it is needed.
 * Vite stops looking for the user's config once there is an inline one, so we look in the same places.
 */
export async function inlinePostcssConfig({ css = {}, root = '.' }: UserConfig): Promise<CSSOptions> {
  if (css.transformer === 'lightningcss') return {}
  const folder = typeof css.postcss === 'object' ? undefined : resolve(css.postcss ?? root)
  if (folder === undefined || !mayHaveConfig(folder)) return { postcss: { plugins: [] } }
  const { searchForWorkspaceRoot } = await import('vite')
  const { default: loadPostcssConfig } = await import('postcss-load-config')
  try {
    const stopDir = searchForWorkspaceRoot(resolve(root))
    const { options, plugins } = await loadPostcssConfig({}, folder, { stopDir })
    return { postcss: { ...options, plugins } } as CSSOptions
  } catch (error) {
    // Vite meets any other error itself, and reports it if there is a style sheet.
    return String(error).includes('No PostCSS Config found') ? { postcss: { plugins: [] } } : {}
  }
}

/** Spares most projects the library. */
function mayHaveConfig(folder: string): boolean {
  const hasFile = attempt(() => readdirSync(folder).some((name) => /^(?:postcss\.config\.|\.postcssrc)/.test(name)))
  if (hasFile !== false || /"postcss"\s*:\s*\{/.test(`${readIfText(join(folder, 'package.json'))}`)) return true
  return dirname(folder) !== folder && mayHaveConfig(dirname(folder))
}
