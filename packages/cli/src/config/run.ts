import type { Call } from '../arguments.ts'
import { runFiles } from '../run-files.ts'
import { writeStdout } from '../streams.ts'
import { Transaction } from '../transaction.ts'
import type { Setting } from '../variables.ts'
import { exampleOf } from './example.ts'
import { loadProject, withConfig } from './project.ts'
import { declaredOf, validate } from './validate.ts'

/** Every kind of run that reads a config. */
export async function runWithConfig(call: Call, setting: Setting): Promise<void> {
  const project = loadProject(call, setting)
  if (call.validate) return validate(project, call.varFiles)
  if (call.list !== 'env' || call.inputs.length > 0) return runFiles(call, withConfig(call, setting, project))

  const example = Buffer.from(exampleOf(declaredOf(project).declarations))
  const { output, append } = call
  if (output === undefined) return writeStdout(example)
  await Transaction.run((transaction) => transaction.stage(output, { append }, (write) => write(example)))
}
