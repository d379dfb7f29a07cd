// SvelteKit compiles app.html and error.html into a sum of strings. There a value would be escaped for JavaScript
// alone, so we bake the page as HTML, compile it in the same way, and exchange the sum.

export interface Template {
  /** What precedes the sum in the module that has it. */
  opening: string
  compile(html: string): string
}

export const SLOTS = /%sveltekit\.[^%]+%/g
const VERSION_SLOT = '%sveltekit.version%'
const slot = (expression: string): string => `" + ${expression} + "`

export const APP_TEMPLATE: Template = {
  opening: 'nonce, env }) => ',
  compile: (html) =>
    JSON.stringify(html)
      .replace('%sveltekit.head%', slot('head'))
      .replace('%sveltekit.body%', slot('body'))
      .replace(/%sveltekit\.(assets|nonce)%/g, (_, name: string) => slot(name))
      .replace(/%sveltekit\.env\.([^%]+)%/g, (_, name: string) => slot(`(env[${JSON.stringify(name)}] ?? "")`)),
}

export const ERROR_TEMPLATE: Template = {
  opening: '({ status, message }) => ',
  compile: (html) =>
    JSON.stringify(html).replace(/%sveltekit\.(?:(status)|error\.message)%/g, (_, name = 'message') => slot(name)),
}

/** The module with another page in the place of this one. A page in an unknown form is left to the output check. */
export function exchangePage(code: string, template: Template, html: string, bake: () => string): string {
  const sum = template.opening + template.compile(html)
  const version = versionIn(code, sum)
  const withVersion = (text: string): string => text.replaceAll(VERSION_SLOT, () => version)
  return code.replace(withVersion(sum), () => withVersion(template.opening + template.compile(bake())))
}

/** What stands in the slot for the app's version. By default that is a time, which SvelteKit tells to no plugin. */
function versionIn(code: string, sum: string): string {
  const [before = '', after = ''] = sum.split(VERSION_SLOT)
  const start = code.indexOf(before) + before.length
  return code.slice(start, code.indexOf(after, start))
}
