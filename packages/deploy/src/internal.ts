// The half that runs during a build.
export type { Hash } from './gap.ts'
export { createDeferral } from './mark/deferral.ts'
export { jsonModule, textExpression } from './mark/modules.ts'
export { checkScript } from './plan/slots.ts'
export { writeFiller } from './plan/write-filler.ts'
