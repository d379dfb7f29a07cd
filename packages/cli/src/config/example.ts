import { describeRule } from '@envbake/core'
import { type Declaration, ruleOf } from '@envbake/variables'
import { envValue } from '../list.ts'

/** A .env.example from the declarations. Copied to .env as it is, it changes nothing: empty counts as missing. */
export function exampleOf(declarations: ReadonlyMap<string, Declaration>): string {
  const entries = [...declarations].map(([name, declaration]) => {
    const { description, secret, optional, schema, deploy } = declaration
    const rule = ruleOf(declaration)
    const need = secret ? 'secret' : optional || rule.default !== undefined ? 'optional' : 'required'
    const traits = [need, deploy ? 'set at deployment' : [], schema ? 'checked by a schema' : describeRule(rule)].flat()
    const comments = [description ?? [], traits.join('; ')]
      .flat()
      .join('\n')
      .split(/\r\n?|\n/)
    // A default is no reference, so one with a `$` must not become one.
    const value = secret || rule.default?.includes('$') ? '' : envValue(rule.default ?? '')
    return `${comments.map((line) => `# ${line}\n`).join('')}${name}=${value}\n`
  })
  return entries.join('\n')
}
