import { showBakedValues } from './baked-values.js'
import { startEditor } from './editor.js'

startEditor()
showBakedValues()
if ($BETA) import('./beta.js')
