export { type BakeOptions, type BakeResult, bake } from '../bake.ts'
