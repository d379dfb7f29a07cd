// What the plugins and the command use. Only the files in entries/ are public.
export { bakeFile, type Job, type Outcome } from './bake-file.ts'
export { isBinaryText, isOpaqueFile, readUnlessBinary, startsAsBinary } from './binary.ts'
export { Counting } from './counting.ts'
export type { Deferral, Deferred, DeferredFile } from './deferral.ts'
export { applyEdits, type Edit, EditWriter } from './edits.ts'
export { stylePlaces } from './languages/css/places.ts'
export { commentPlace, jsonValuePlace, stringPlace, TEMPLATE } from './languages/javascript/places.ts'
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
export { impliedLanguage, isTemplateName } from './languages/reading.ts'
export type { Path, SyntaxContext } from './languages/syntax-context.ts'
export {
  LANGUAGES,
  type LanguageName,
  languageOfContent,
  languageOfExtension,
  languageOfFile,
  languageOfModule,
  SCRIPT_LANGUAGES,
  STYLE_LANGUAGES,
} from './languages/table.ts'
export { lazy } from './lazy.ts'
export * from './options.ts'
export { type Compression, compress, compressionOf, decompress, PRECOMPRESSED, recompress } from './precompressed.ts'
export { asSearchable, candidateFilter, mentionedNames, namePattern } from './prefilter.ts'
export type { Filling } from './substitute.ts'
export { gatherUnlisted } from './unlisted.ts'
export type { Use } from './uses.ts'
