// What the plugins and the command use. Only the files in entries/ are public.
export { bakeFile, type Job, type Outcome } from './bake-file.ts'
export { isBinaryText, isOpaqueFile, readUnlessBinary, startsAsBinary } from './binary.ts'
export { isUpperCase } from './candidates.ts'
export { type Codec, codecByMark, codecOfFile, UTF8 } from './encoding.ts'
export {
  LANGUAGES,
  type LanguageName,
  languageOfExtension,
  languageOfFile,
  SCRIPT_LANGUAGES,
  STYLE_LANGUAGES,
} from './languages/table.ts'
export { lazy } from './lazy.ts'
export * from './options.ts'
export { asSearchable, candidateFilter, dormantNames } from './screen.ts'
export { impliedLanguage } from './templates.ts'
export { compressTwin, isTwinOf, TWINS, type TwinExtension, unpackTwin } from './twins.ts'
export { checkDeclarations, isRecord } from './variables/check-declarations.ts'
export { type Declaration, type Declarations, ruleOf } from './variables/declaration.ts'
export { declare } from './variables/declared.ts'
export { Definitions } from './variables/definitions.ts'
export { type Definition, readEnvFile } from './variables/dotenv.ts'
export { findNearName } from './variables/near-name.ts'
export { envFilePaths, isPublicName, loadSource, mergeSources, peek, type Source } from './variables/source.ts'
export type { Declared, Variable } from './variables/variable.ts'
