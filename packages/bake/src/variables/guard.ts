import { type Finding, isPlain, type Placeholder } from '@envbake/core'

const SECRET_NAME = /SECRET|PASSWORD|TOKEN|PRIVATE|CREDENTIAL|_KEY$/i
const MACHINE_NAME =
  /^(?:HOME|PATH|USER|USERNAME|LOGNAME|PWD|OLDPWD|SHELL|SHLVL|TERM|LANG|HOSTNAME|TMPDIR|TMP|TEMP|EDITOR|VISUAL|PAGER|DISPLAY|MAIL|UID|PS1|IFS|APPDATA|USERPROFILE|NODE|NODE_PATH|NODE_OPTIONS|INIT_CWD|LC_[A-Z]+|XDG_\w+|SSH_\w+)$/

/**
 * Bundles are public, and documentation strings mention variables. Gives the objection, if there is one, to baking
 * a variable that was merely found in the environment or a .env file.
 */
export function objectionTo(placeholder: Placeholder): Finding | undefined {
  const { name, form, start, end } = placeholder
  if (form === 'angle' || !isPlain(placeholder)) return undefined
  const isSecret = SECRET_NAME.test(name)
  if (!isSecret && (form !== 'bare' || !MACHINE_NAME.test(name))) return undefined
  const cures = `write $<${name}> to bake it, or $$${form === 'brace' ? `{${name}}` : name} to keep the text`
  const reason = isSecret ? 'looks like a secret, and the output is public' : 'describes the build machine, so it stays'
  return {
    code: isSecret ? 'secret' : 'machine-name',
    message: `${name} ${reason}; ${cures}`,
    variable: name,
    start,
    end,
  }
}
