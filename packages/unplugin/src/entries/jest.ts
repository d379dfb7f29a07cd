import { createTransformer, type Options } from '../integrations/jest/jest.ts'

/**
 * Bakes variables into the files that Jest loads, and hands them to the next transformer.
 *
 * @example transform: { '\\.[jt]sx?$': ['envbake/jest', { then: 'babel-jest' }] }
 */
const transformer: { createTransformer(options?: Options): Promise<object> } = { createTransformer }

export default transformer
export type { Options }
// What `require` gives.
export { transformer as 'module.exports' }
