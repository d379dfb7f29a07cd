import { resolve } from 'node:path'
import type { CSSOptions, UserConfig } from 'vite'

/**
 * What to merge into `css`, so that there is a list of PostCSS plugins to which ours can be added if it is needed.
 * Vite stops looking for the user's config once there is an inline one, so we look in the same places.
 */
export async function inlinePostcssConfig({ css = {}, root = '.' }: UserConfig): Promise<CSSOptions> {
  if (css.transformer === 'lightningcss') return {}
  if (typeof css.postcss === 'object') return { postcss: { plugins: [] } }
  const { searchForWorkspaceRoot } = await import('vite')
  const { default: loadPostcssConfig } = await import('postcss-load-config')
  try {
    const stopDir = searchForWorkspaceRoot(resolve(root))
    const { options, plugins } = await loadPostcssConfig({}, resolve(css.postcss ?? root), { stopDir })
    return { postcss: { ...options, plugins } } as CSSOptions
  } catch (error) {
    // Vite meets any other error itself, and reports it if there is a style sheet.
    return String(error).includes('No PostCSS Config found') ? { postcss: { plugins: [] } } : {}
  }
}
