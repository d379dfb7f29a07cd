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
  const cures = `write $<${name}> to bake it, or $$${form === 'brace' ? `{${name}}` : name} to keep the text`
  if (SECRET_NAME.test(name)) {
    return {
      code: 'secret',
      message: `${name} looks like a secret, and the output is public; ${cures}`,
      variable: name,
      start,
      end,
    }
  }
  if (form === 'bare' && MACHINE_NAME.test(name)) {
    return {
      code: 'machine-name',
      message: `${name} describes the build machine, so it stays; ${cures}`,
      variable: name,
      start,
      end,
    }
  }
  return undefined
}
