import { isData } from '@envbake/variables'
import { NAME, type Options } from '../options.ts'
import { withoutStack } from '../pipeline/index.ts'

/** For a tool that sends the options to its workers as JSON, which would drop a function without a word. */
export function asJson(options: Options, tool: string): Options {
  const [name] = Object.entries(options).find(([, value]) => value !== undefined && !isData(value)) ?? []
  if (name === undefined) return JSON.parse(JSON.stringify(options))
  const reason = `option "${name}" is more than JSON, so ${tool} cannot pass it on`
  throw withoutStack(new TypeError(`${NAME}: ${reason}; move it to envbake.config.ts`))
}
