// What the plugins and the command use. Only the files in entries/ are public.
export { CONFIG_NAMES, configure, findConfigs } from './configure.ts'
export { deployFaults, deployNames } from './deploy.ts'
export * from './options.ts'
export * from './paths.ts'
export type { Configured } from './read-config.ts'
export * from './selection.ts'
export { hintFor, turborepoHint } from './turborepo.ts'
export { writeTypes } from './types-file.ts'
