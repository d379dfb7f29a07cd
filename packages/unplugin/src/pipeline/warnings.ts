import { describeProblem, NOWHERE, type Problem } from '@envbake/core'
import { isDebugging } from '@envbake/variables'

/** More warnings of one kind than this become one. */
const FEW = 5
const PLACES_SHOWN = 3
const NAMES_SHOWN = 20
const ABOUT_SECRETS = new Set(['maybe-secret', 'secret', 'leak'])
/** Text that may only look like a placeholder, such as a shell snippet in an article. */
const LOOK_ALIKES = new Set(['snippet', 'unset', 'machine-name', 'offset-past-end'])
const LOOK_ALIKE_CURE =
  "If these are not your placeholders, declare your variables (npx envbake --init), or set forms: ['angle']."

/** Keeps many warnings of one kind from burying the others. */
export class WarningFolder {
  private readonly isLive: boolean
  /** How many look-alikes of each kind a dev server has met. */
  private readonly met = new Map<string, number>()

  constructor(isLive: boolean) {
    this.isLive = isLive
  }

  fold(warnings: Problem[]): Problem[] {
    if (isDebugging()) return warnings
    const folded = new Map<string, Problem[]>()
    for (const code of new Set(warnings.map((warning) => warning.code))) {
      const ofKind = warnings.filter((warning) => warning.code === code)
      const earlier = this.met.get(code) ?? 0
      if (this.isLive && LOOK_ALIKES.has(code)) this.met.set(code, earlier + ofKind.length)
      if (earlier + ofKind.length > FEW && !ABOUT_SECRETS.has(code))
        folded.set(code, earlier > FEW ? [] : [asOne(code, ofKind, earlier > 0)])
    }
    return [...[...folded.values()].flat(), ...warnings.filter(({ code }) => !folded.has(code))]
  }
}

function asOne(code: string, warnings: Problem[], followsOthers: boolean): Problem {
  const names = [...new Set(warnings.flatMap(({ variable }) => variable ?? []))]
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : ''
  const about = names.length > 0 ? `, about ${names.slice(0, NAMES_SHOWN).join(', ')}${more}` : ''
  const lines = [
    followsOthers
      ? `More warnings of the kind "${code}"${about}, after which no others are shown:`
      : `${warnings.length} warnings of the kind "${code}"${about}. The first are:`,
    ...warnings.slice(0, PLACES_SHOWN).map(({ excerpt: _, ...warning }) => `  ${describeProblem(warning)}`),
    `${LOOK_ALIKES.has(code) ? `${LOOK_ALIKE_CURE} ` : ''}DEBUG=envbake lists them all.`,
  ]
  return { code, message: lines.join('\n'), variable: undefined, file: undefined, ...NOWHERE }
}

/** The environment that said each warning. A framework may make a new instance of the plugin for each. */
const saidBy = new Map<string, string>()

/** Drops what the build of another half of the site has said. The same half says it again when it is built again. */
export function notYetSaid(warnings: Problem[], root: string, environment: string): Problem[] {
  return warnings.filter((warning) => {
    const key = `${root} ${describeProblem(warning)}`
    if (!saidBy.has(key)) saidBy.set(key, environment)
    return saidBy.get(key) === environment
  })
}
