import { expand } from 'envbake'

// These are the visitor's. An undeclared name in braces is plain text, and the angle form needs a doubled dollar.
const TEMPLATE = 'Hello, ${NAME^}!\nhttp://${HOST:-localhost}/?q=$$<QUERY@url>\n${FILE%.*} is $$<FILE##*.>'
const VARIABLES = 'NAME=ada\nQUERY=rye & spelt\nFILE=menu.pdf'

/** @param {string} text */
function readVariables(text) {
  return new Map([...text.matchAll(/^\s*(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]))
}

export function startEditor() {
  const [template, variables, result] = ['template', 'variables', 'result'].map(
    (id) => /** @type {HTMLTextAreaElement | HTMLOutputElement} */ (document.getElementById(id)),
  )
  const update = () => {
    try {
      result.textContent = expand(template.value, readVariables(variables.value))
      result.className = ''
    } catch (error) {
      result.textContent = error instanceof Error ? error.message : String(error)
      result.className = 'failed'
    }
  }
  template.value = TEMPLATE
  variables.value = VARIABLES
  document.addEventListener('input', update)
  update()
}
