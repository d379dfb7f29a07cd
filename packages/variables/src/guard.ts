import { type Finding, isBooleanText, isPlain, type Placeholder } from '@envbake/core'
import { credentialIn } from './credentials.ts'
import { peek, type Source, type Variable } from './variable.ts'

/** Names that hold a secret wherever they are used. */
const SECRET_NAME = /(?:SECRET|PASSWORD|CREDENTIALS|SECRET_KEY|PRIVATE_KEY|SECRET_ACCESS_KEY)$/i
/** Names that often do, but also `MAP_TOKEN` and `PASSWORD_MIN`. */
const SUSPECT_NAME = /SECRET|PASSWORD|TOKEN|PRIVATE|CREDENTIAL|_KEY$/i
const HINTING_NAME = /(?:(?<!HOT|MON|TUR)KEY|(?<!BY|COM)PASS|PASSWD|PASSPHRASE|PINCODE|_PWD|_PAT|_PIN|_AUTH)$/i
const MACHINE_NAME =
  /^(?:HOME|PATH|USER|USERNAME|LOGNAME|PWD|OLDPWD|SHELL|SHLVL|TERM|LANG|HOSTNAME|TMPDIR|TMP|TEMP|EDITOR|VISUAL|PAGER|DISPLAY|MAIL|UID|PS1|IFS|APPDATA|USERPROFILE|NODE|NODE_PATH|NODE_OPTIONS|INIT_CWD|LC_[A-Z]+|XDG_\w+|SSH_\w+)$/

export interface Objection {
  finding: Finding
  /** `keep` leaves the placeholder as written, and `warn` bakes it. Both warn. */
  effect: 'fail' | 'keep' | 'warn'
}

interface Evidence {
  /** Completes "NAME ...". */
  reason: string
  isCertain: boolean
}

function evidenceIn(name: string, value: string): Evidence | undefined {
  if (value === '') return undefined
  if (SECRET_NAME.test(name) && !isBooleanText(value)) return { reason: 'looks like a secret', isCertain: true }
  const credential = credentialIn(value)
  if (credential) return { reason: `holds ${credential}`, isCertain: true }
  return SUSPECT_NAME.test(name) || HINTING_NAME.test(name)
    ? { reason: 'may be a secret', isCertain: false }
    : undefined
}

/** The strongest evidence in a variable, or in those that its definition in a .env file took in. */
function evidenceAgainst(name: string, variable: Variable | undefined): Evidence | undefined {
  if (!variable?.guarded) return undefined
  const taken = (variable.tookIn ?? []).flatMap((other) => {
    const evidence = other.guarded && evidenceIn(other.name, other.value)
    return evidence ? { ...evidence, reason: `takes in ${other.name}, which ${evidence.reason}` } : []
  })
  const own = evidenceIn(name, variable.value)
  return [...taken, own].find((evidence) => evidence?.isCertain) ?? own ?? taken[0]
}

/** The name behind an indirection is a value, so it stays out of the message. */
function evidenceBehind({ value }: Variable, source: Source): Evidence | undefined {
  const evidence = evidenceAgainst(value, peek(source, value))
  return evidence && { ...evidence, reason: `names a variable that ${evidence.reason}` }
}

/** How to have a placeholder left as it is. */
export function escapedSpelling({ form, name, operation, filter }: Placeholder): string {
  const inner = operation || filter ? `${name}…` : name
  return form === 'bare' ? `$$${name}` : form === 'brace' ? `$\${${inner}}` : `$$<${inner}>`
}

/**
 * Bundles are public, and documentation strings mention variables. Gives the objection, if there is one, to baking
 * a variable that was merely found in the environment or a .env file.
 */
export function objectionTo(placeholder: Placeholder, source: Source, forServer = false): Objection | undefined {
  const { name, form, start, end, operation, indirect } = placeholder
  const variable = form === 'angle' || operation?.kind === 'alternative' ? undefined : peek(source, name)
  if (!variable) return undefined
  const object = (effect: Objection['effect'], code: string, reason: string): Objection => {
    const deliberate = isPlain(placeholder) ? `$<${name}>` : `$<${indirect ? '!' : ''}${name}…>`
    const bake = effect === 'warn' ? 'if that is meant' : 'to bake it'
    const message = `${name} ${reason}; write ${deliberate} ${bake}, or ${escapedSpelling(placeholder)} to keep the text`
    return { effect, finding: { code, message, variable: name, start, end } }
  }
  if (variable.guarded && isPlain(placeholder) && SUSPECT_NAME.test(name)) {
    return object('fail', 'secret', 'looks like a secret, and the output is public')
  }
  const isMachine = variable.guarded && MACHINE_NAME.test(name)
  if (isMachine && form === 'bare') return object('keep', 'machine-name', 'describes the build machine, so it stays')
  const evidence = indirect ? evidenceBehind(variable, source) : evidenceAgainst(name, variable)
  if (evidence?.isCertain && !forServer) return object('fail', 'secret', `${evidence.reason}, and the output is public`)
  if (evidence) return object('warn', 'maybe-secret', `${evidence.reason}, and was baked`)
  return isMachine ? object('warn', 'machine-name', 'describes the build machine, and was baked') : undefined
}
