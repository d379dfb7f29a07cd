import type { Build } from '../../build/build.ts'

// SvelteKit compiles app.html and error.html into a sum of strings. There a value would be escaped for JavaScript
// alone, so we bake the page as HTML, compile it in the same way, and exchange the sum.

export interface Template {
  /** What precedes the sum in the module that has it. */
  opening: string
  compile(html: string): string
}

const SLOTS = /%sveltekit\.[^%]+%/g
const slot = (expression: string): string => `" + ${expression} + "`

export const appTemplate = (version: string): Template => ({
  opening: 'nonce, env }) => ',
  compile: (html) =>
    JSON.stringify(html)
      .replace('%sveltekit.head%', slot('head'))
      .replace('%sveltekit.body%', slot('body'))
      .replace(/%sveltekit\.(assets|nonce)%/g, (_, name: string) => slot(name))
      .replaceAll('%sveltekit.version%', version.replaceAll('&', '&amp;').replaceAll('<', '&lt;'))
      .replace(/%sveltekit\.env\.([^%]+)%/g, (_, name: string) => slot(`(env[${JSON.stringify(name)}] ?? "")`)),
})

export const errorTemplate: Template = {
  opening: '({ status, message }) => ',
  compile: (html) =>
    JSON.stringify(html).replace(/%sveltekit\.(?:(status)|error\.message)%/g, (_, name = 'message') => slot(name)),
}

/** The generated code, with the page baked if this is the module that has it. */
export function bakeTemplate(build: Build, code: string, file: string, { opening, compile }: Template): string {
  const html = code.includes(opening) ? build.project.read(file)?.toString() : undefined
  if (html === undefined) return code
  const compiled = opening + compile(html)
  if (!code.includes(compiled)) {
    const cure = 'move the placeholder into a component'
    build.reportUnbaked(file, 'this version of SvelteKit compiles the page in an unknown way', cure)
    return code
  }
  // The module is a server's, but the page goes to browsers.
  const { content = html } = build.bake(file, html, { language: 'html', forServer: false, reserved: SLOTS })
  return code.replace(compiled, () => opening + compile(content))
}
