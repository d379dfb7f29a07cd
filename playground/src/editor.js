import { expand } from 'envbake'

// The doubled dollars keep these placeholders for the visitor: each is baked to a single one.
const TEMPLATE = 'Hello, $${NAME^}!\nhttp://$${HOST:-localhost}/?q=$$<QUERY@url>\n$${FILE%.*} is $$<FILE##*.>'
const VARIABLES = 'NAME=ada\nQUERY=rye & spelt\nFILE=menu.pdf'

function readVariables(text) {
  return new Map([...text.matchAll(/^\s*(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]))
}

export function startEditor() {
  const [template, variables, result] = ['template', 'variables', 'result'].map((id) => document.getElementById(id))
  const update = () => {
    try {
      result.textContent = expand(template.value, readVariables(variables.value))
      result.className = ''
    } catch (error) {
      result.textContent = error.message
      result.className = 'failed'
    }
  }
  template.value = TEMPLATE
  variables.value = VARIABLES
  document.addEventListener('input', update)
  update()
}
