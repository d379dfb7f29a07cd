import type { Fault, Grammar, Placeholder } from '@envbake/core'
import { formSwitches, isPlain, isUpperCase, memoize, NATIVE, nameMatcher } from '@envbake/core'
import { peek, type Source } from '@envbake/variables'
import { listedNames, type Recipe } from './options.ts'

/**
 * Says which names count in one file. The project's source and config decide that, and the machine never does: a
 * value only decides whether the project is asked about a name that does not count.
 */
export class Counting {
  private readonly recipe: Recipe
  private readonly source: Source
  private readonly selected: boolean
  private readonly only: ((name: string) => boolean) | undefined
  private readonly assigned = new Set<string>()

  constructor(recipe: Recipe, source: Source, selected: boolean) {
    const only = listedNames(recipe)
    this.recipe = recipe
    this.source = source
    this.selected = selected
    this.only = only && nameMatcher(only)
  }

  readonly isListed = memoize((name: string): boolean => {
    const { recipe, source } = this
    if (this.only) return this.only(name) && (!source.declared?.closed || this.isDeclared(name))
    if (recipe.positional?.length && /^\d+$/.test(name)) return Number(name) <= recipe.positional.length
    return name !== '_' && (this.isDeclared(name) || source.isListed?.(name) === true)
  })

  isDeclared(name: string): boolean {
    return this.source.declared?.declarations.has(name) ?? false
  }

  /** A name that `:=` assigns counts in the rest of the file. */
  noteAssigned(name: string): void {
    this.assigned.add(name)
  }

  /** Whether `$NAME` and `${NAME}` count. */
  takesName(name: string): boolean {
    return this.isListed(name) || (!this.isClosed && (this.assigned.has(name) || (this.selected && isUpperCase(name))))
  }

  /** Under declarations, an undeclared angle form still counts, so that a misspelt name is an error. */
  takes(token: Placeholder | Fault, isAngle: boolean): boolean {
    const { name } = token
    if (name === undefined) return false
    if (this.takesName(name)) return true
    if (this.recipe.syntax) return this.takesCustom(name)
    if (!isAngle || this.only) return false
    if (token.type === 'fault') return token.hasOperator || isUpperCase(name)
    return !isPlain(token) || isUpperCase(name) || /^[A-Z]$/.test(name)
  }

  /** Whether a match of the `syntax` option counts. */
  takesCustom(name: string): boolean {
    return !this.isClosed || this.isListed(name) || (!this.only && isUpperCase(name))
  }

  /** Whether a name that does not count may have been meant, in a project that has not listed its own. */
  asksAbout(name: string): boolean {
    if (this.only || this.source.hasList) return false
    // Shells set `_` to the last command, and `$_` is all over real code.
    return isUpperCase(name) || (name !== '_' && peek(this.source, name) !== undefined)
  }

  /** A malformed placeholder is an error only if its name may be ours. */
  grammar(spacedOperators: boolean): Grammar {
    const { forms, positional } = this.recipe
    return {
      ...NATIVE,
      forms: forms ? formSwitches(forms) : NATIVE.forms,
      positional: positional?.length ? 'always' : 'never',
      spacedOperators,
      owns: (name) => this.takesName(name) || (!this.only && isUpperCase(name)),
    }
  }

  private get isClosed(): boolean {
    return this.only !== undefined || this.source.declared?.closed === true
  }
}
