// What the plugins and the command use. Only the files in entries/ are public.
export { attempt } from './attempt.ts'
export { bakeFile, type Job, type Outcome } from './bake-file.ts'
export { isBinaryText, isOpaqueFile, readUnlessBinary, startsAsBinary } from './binary.ts'
export { isUpperCase } from './candidates.ts'
export type { Deferral, Deferred, DeferredFile } from './deferral.ts'
export { applyEdits, type Edit, EditWriter } from './edits.ts'
export { type Codec, codecByMark, codecOfFile, isLegacyText, STRAY_BYTE, UTF8 } from './encoding.ts'
export { stylePlaces } from './languages/css/places.ts'
export { commentPlace, isJson, jsonValuePlace, stringPlace, TEMPLATE } from './languages/javascript/places.ts'
export {
  AS_IS,
  backslashEscape,
  mask,
  needsEscape,
  type Place,
  Refusal,
  type Spot,
  Unreadable,
  WORD_ONLY,
  within,
} from './languages/language.ts'
export { inEntities, inRawText, markupPlaces } from './languages/markup/places.ts'
export {
  LANGUAGES,
  type LanguageName,
  languageOfContent,
  languageOfExtension,
  languageOfFile,
  SCRIPT_LANGUAGES,
  STYLE_LANGUAGES,
} from './languages/table.ts'
export type { Path, Step } from './languages/trail.ts'
export { lazy } from './lazy.ts'
export * from './options.ts'
export { asSearchable, candidateFilter, dormantNames } from './screen.ts'
export { impliedLanguage } from './templates.ts'
export { compressTwin, isTwinOf, TWINS, type TwinExtension, unpackTwin } from './twins.ts'
export { checkDeclarations } from './variables/check-declarations.ts'
export { type Declaration, type Declarations, ruleOf } from './variables/declaration.ts'
export { declare } from './variables/declared.ts'
export { literalOf, refuseSecretIn } from './variables/declared-use.ts'
export { Definitions } from './variables/definitions.ts'
export { type Definition, readEnvFile } from './variables/dotenv.ts'
export { holdsSecret, listSecrets } from './variables/secrets.ts'
export { envFilePaths, isPublicName, loadSource, mergeSources, peek, type Source } from './variables/source.ts'
export type { Declared, Variable } from './variables/variable.ts'
