import { nameMatcher } from '@envbake/core'
import { type Definition, Definitions, definitionsOfEnvironment, findNearName, parseEnvFile } from '@envbake/variables'
import type { Plan } from '../description.ts'
import { Failure, tryTo } from '../failure.ts'
import { decodeText } from '../folder.ts'
import { readFile } from '../host/files.ts'

/** The values of `--var`, which win over those of the files, which win over the environment. */
export class Given {
  private readonly flags: ReadonlyMap<string, string>
  private readonly inFiles: Definition[]
  private readonly definitions: Definitions

  constructor(plan: Plan, pairs: string[], files: string[]) {
    this.inFiles = files.flatMap((file) => {
      const bytes = tryTo(`read ${file}`, () => readFile(file))
      return parseEnvFile(decodeText(bytes, file), file)
    })
    this.flags = new Map(pairs.map((pair) => this.readPair(pair, plan)))
    // The environment goes in as the earliest definitions, so that a file can refer to it and override it.
    const inherited = definitionsOfEnvironment(Object.entries(process.env))
    this.definitions = new Definitions([...inherited, ...this.inFiles], (name) => this.flags.get(name))
  }

  get names(): string[] {
    return [...this.flags.keys(), ...this.definitions.names()]
  }

  value(name: string): string | undefined {
    return this.flags.get(name) ?? this.definitions.get(name)?.value
  }

  /** Never fails, since a broken secret that nothing refers to is no concern of the fill. */
  peek(name: string): { value: string; tookIn?: ReadonlyMap<string, string> } | undefined {
    return this.flags.has(name) ? { value: this.flags.get(name) ?? '' } : this.definitions.get(name, true)
  }

  /** Of a name that has a value: `-v`, a file's path, or `environment`. */
  sourceOf(name: string): string {
    return this.flags.has(name) ? '-v' : (this.definitions.find(name)?.file ?? 'environment')
  }

  /** The definition in a file that was probably meant for a missing name. */
  findNear(name: string, isTaken: (other: string) => boolean): Definition | undefined {
    const spare = this.inFiles.flatMap((each) => (isTaken(each.name) ? [] : each.name))
    const near = findNearName(name, spare)
    return this.inFiles.find((each) => each.name === near)
  }

  private readPair(pair: string, { variables }: Plan): [string, string] {
    const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(pair) ?? []
    if (name === undefined) throw new Failure('--var takes NAME=VALUE', 2)
    const names = variables.map((variable) => variable.name)
    const reference = new RegExp(`\\$[{<]?${name}\\b`)
    const near = findNearName(name, names)
    // A start such as `VITE_*` takes a new name, but not a slip in one that the code spells.
    const isKnown = names.includes(name) || (nameMatcher(names)(name) && !near)
    if (isKnown || this.inFiles.some(({ text }) => reference.test(text))) return [name, value]
    const hint = near ? `did you mean ${near}?` : 'see --list'
    throw new Failure(`${name} is no deploy-time variable of this build; ${hint}`, 2)
  }
}
