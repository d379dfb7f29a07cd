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

/** What a name alone, or with its value, gives away. `reason` completes "NAME ...". */
interface Evidence {
  strength: 'credential' | 'sure' | 'hint'
  reason: string
}

function evidenceIn(name: string, value: string): Evidence | undefined {
  const credential = credentialIn(value)
  if (credential) return { strength: 'credential', reason: `holds ${credential}` }
  if (SECRET_NAME.test(name) && !isBooleanText(value)) return { strength: 'sure', reason: 'looks like a secret' }
  if (SUSPECT_NAME.test(name) || HINTING_NAME.test(name)) return { strength: 'hint', reason: 'may be a secret' }
  return MACHINE_NAME.test(name) ? { strength: 'hint', reason: 'describes the build machine' } : undefined
}

/** The strongest evidence in a variable, or in the unlisted ones that its definition in a .env file took in. */
function evidenceAgainst(name: string, variable: Variable | undefined, source: Source): Evidence | undefined {
  if (!variable?.value) return undefined
  const taken = [...(variable.tookIn ?? [])].flatMap(([other, value]) => {
    const evidence = !source.isListed?.(other) && evidenceIn(other, value)
    return evidence ? { ...evidence, reason: `takes in ${other}, which ${evidence.reason}` } : []
  })
  const own = evidenceIn(name, variable.value)
  if (own?.strength === 'credential') return own
  const sure = [own, ...taken].find((evidence) => evidence && evidence.strength !== 'hint')
  return sure ? { ...sure, strength: 'sure' } : (own ?? taken[0])
}

/** The name behind an indirection is a value, so it stays out of the message. */
function evidenceBehind(name: string, source: Source): Evidence | undefined {
  const evidence = evidenceAgainst(name, peek(source, name), source)
  const isCleared = evidence?.strength === 'credential' ? isDeclaredPublic(name, source) : source.isListed?.(name)
  return evidence && !isCleared ? { ...evidence, reason: `names a variable that ${evidence.reason}` } : undefined
}

function isDeclaredPublic(name: string, { declared }: Source): boolean {
  return declared?.declarations.get(name)?.secret === false
}

/** How to have a placeholder left as it is. */
export function escapedSpelling({ form, name, operation, filter }: Placeholder): string {
  const inner = operation || filter ? `${name}…` : name
  return form === 'bare' ? `$$${name}` : form === 'brace' ? `$\${${inner}}` : `$$<${inner}>`
}

function wayToPublish({ strength }: Evidence, name: string, angleForm = `$<${name}>`): string {
  if (strength === 'hint') return `write ${angleForm}`
  return strength === 'sure'
    ? `list it in "variables"`
    : `declare it with { secret: false } ("npx envbake --init" declares the others)`
}

/** For a name that is not listed: why it should not be listed without thought, and how to publish it all the same. */
export function suspicionOf(name: string, source: Source): string | undefined {
  const evidence = evidenceAgainst(name, peek(source, name), source) ?? evidenceIn(name, '')
  return evidence && `${evidence.reason}; ${wayToPublish(evidence, name)} to publish it`
}

type Circumstances = { isListed: boolean; forServer?: boolean | undefined }

/** Bundles are public. Gives the objection, if there is one, to baking a placeholder's variable. */
export function objectionTo(placeholder: Placeholder, source: Source, given: Circumstances): Finding | undefined {
  const { isListed, forServer } = given
  const { name, form, start, end, operation, indirect } = placeholder
  const isMeant = isListed || form === 'angle'
  const variable = operation?.kind === 'alternative' || (forServer && isMeant) ? undefined : peek(source, name)
  if (!variable) return undefined
  const evidence = indirect ? evidenceBehind(variable.value, source) : evidenceAgainst(name, variable, source)
  if (!evidence) return undefined
  const isCleared = {
    credential: !indirect && isDeclaredPublic(name, source),
    sure: !indirect && isListed,
    hint: indirect ? form === 'angle' : isMeant,
  }
  if (isCleared[evidence.strength]) return undefined
  const angleForm = isPlain(placeholder) ? `$<${name}>` : `$<${indirect ? '!' : ''}${name}…>`
  const cure = `${forServer ? `write ${angleForm}` : wayToPublish(evidence, name, angleForm)} to publish it`
  const message = `${name} ${evidence.reason}; ${cure}, or write ${escapedSpelling(placeholder)} to keep the text`
  return { code: 'secret', message, variable: name, start, end }
}
