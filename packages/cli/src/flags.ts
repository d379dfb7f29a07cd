export interface FlagRow {
  /** The task under which the help lists it. */
  group: 'Variables' | 'Input and output' | 'What is replaced' | 'Looking without writing' | 'The config' | 'About'
  short?: string
  /** What the help calls its value. A flag without one is a switch. */
  value?: string
  /** The value may be left out, so it must follow a `=`. */
  optional?: true
  /** All that an optional value can be. The first is the default. */
  choices?: readonly string[]
  help: string
}

const variables = 'Variables'
const files = 'Input and output'
const rules = 'What is replaced'
const looking = 'Looking without writing'

/** Every flag of the command, in the order of the help. */
export const FLAGS = {
  var: { group: variables, short: 'v', value: 'K=V', help: 'set a variable' },
  'var-file': { group: variables, short: 'f', value: 'F', help: 'read a .env file' },
  'env-vars': {
    group: variables,
    short: 'e',
    value: 'BOOL',
    optional: true,
    choices: ['true', 'false'],
    help: 'use the environment (default: if nothing else is given)',
  },

  input: { group: files, short: 'i', value: 'PATH', help: 'read a file, a folder or a glob' },
  output: { group: files, short: 'o', value: 'F', help: 'replace the file F' },
  append: { group: files, help: 'append to it instead' },
  'out-dir': { group: files, value: 'D', help: 'write the inputs into the folder D' },
  'in-place': { group: files, help: 'change the inputs where they lie' },
  lang: { group: files, value: 'L', help: 'escape values as js, json, html, yaml, ...; or none' },

  only: { group: rules, value: 'A,B', help: 'replace just these names; APP_* is all that start so' },
  forms: { group: rules, value: 'F,G', help: 'replace just these forms: bare, brace, angle' },
  unset: { group: rules, value: 'P', help: 'an unset variable: error (default), empty or keep' },
  'no-unset': { group: rules, short: 'u', help: 'the same as --unset error' },
  dialect: { group: rules, value: 'D', help: 'act as envsubst, xpanda, envfmt or shellexpand' },
  tilde: { group: rules, help: 'expand a leading ~' },

  check: { group: looking, help: 'report as a real run would' },
  list: {
    group: looking,
    value: 'json|env',
    optional: true,
    choices: ['table', 'json', 'env'],
    help: 'list the variables that are used, without their values',
  },
  parse: { group: looking, value: 'F', help: 'print the values that turn the input template into F' },
  variables: { group: looking, help: "print the names in an argument such as '$A $B'" },

  init: { group: 'The config', help: 'write a config from the placeholders in the project' },
  validate: { group: 'The config', help: 'check the environment and the .env files against it' },
  config: { group: 'The config', value: 'F', optional: true, help: 'let the other flags use it' },
  mode: { group: 'The config', value: 'M', help: 'read .env.M too (default: NODE_ENV, or production)' },

  help: { group: 'About', short: 'h', help: 'this text; -h gives a short one' },
  version: { group: 'About', short: 'V', help: 'the version' },
} satisfies Record<string, FlagRow>

export type Flag = keyof typeof FLAGS

/** No two flags of one row go together. */
export const CONFLICTS: Flag[][] = [
  ['output', 'out-dir', 'in-place'],
  ['list', 'check', 'parse', 'variables', 'init', 'validate'],
  ['list', 'in-place', 'parse', 'variables'],
  ['list', 'out-dir', 'parse', 'variables'],
  ['variables', 'output'],
  ['variables', 'input'],
  ['variables', 'config', 'init'],
  ['validate', 'input'],
  ['init', 'validate', 'output', 'out-dir', 'in-place'],
]
