import type { Plugin } from 'vite'

type Method = (...parameters: never[]) => unknown

const ORIGINAL = Symbol.for('envbake.original')

/** Replaces another tool's method. Its object may outlive a build or a dev server, so an earlier wrapper is dropped. */
export function wrapMethod<Name extends string, Owner extends Record<Name, Method>>(
  owner: Owner,
  name: Name,
  wrap: (original: Owner[Name]) => Owner[Name],
): void {
  const current: Owner[Name] & { [ORIGINAL]?: Owner[Name] } = owner[name]
  const original = current[ORIGINAL] ?? current
  owner[name] = Object.assign(wrap(original), { [ORIGINAL]: original })
}

/** Has the parameters of `transform`. Those of another hook are only passed on. */
type Hook = (this: { addWatchFile(file: string): void }, code: string, id: string, options?: object) => unknown
type Around = (original: Hook, context: ThisParameterType<Hook>, ...parameters: Parameters<Hook>) => unknown

/** A plugin's hook is a function, or an object with a handler. `around` is given the original to call. */
export function wrapHook(plugin: Plugin | undefined, name: 'transform' | 'renderStart', around: Around): void {
  const wrap = (original: Hook): Hook =>
    function (...parameters) {
      return around(original, this, ...parameters)
    }
  const hook = plugin?.[name]
  if (typeof hook === 'function') wrapMethod(plugin as unknown as Record<typeof name, Hook>, name, wrap)
  else if (hook) wrapMethod(hook as { handler: Hook }, 'handler', wrap)
}
