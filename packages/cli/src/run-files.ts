import { join } from 'node:path'
import { codecOfFile } from '@envbake/bake'
import { AmbiguityError, ExpandError, type Problem, parse } from '@envbake/core'
import type { Call } from './arguments.ts'
import { Converter, nameOf } from './convert.ts'
import { FileError } from './failure.ts'
import { type Input, listInputs } from './inputs.ts'
import { LIST_FORMATS, type Use } from './list.ts'
import { readAll, type Write, writeStdout } from './streams.ts'
import { Transaction } from './transaction.ts'
import type { Setting } from './variables.ts'

/** Every kind of run other than the plain filter. */
export async function runFiles(call: Call, setting: Setting): Promise<void> {
  const converter = new Converter(setting, call.lang)
  const inputs = listInputs(call)
  const files = inputs.filter(({ stats }) => !stats.isDirectory())
  const transaction = new Transaction()
  const emit = async (produce: (write: Write) => Promise<void> | void): Promise<void> => {
    if (call.check) await produce(() => {})
    else if (call.output === undefined) await produce(writeStdout)
    else await transaction.stage(call.output, { append: call.append }, produce)
  }

  try {
    const [first] = files
    if (call.list) {
      const text = LIST_FORMATS[call.list](await listUses(files, converter, setting))
      await emit((write) => write(Buffer.from(text)))
    } else if (first && call.parse !== undefined) {
      const text = await parseValues(first, call.parse)
      await emit((write) => write(Buffer.from(text)))
    } else if (first && files.length === 1 && call.outDir === undefined && !call.inPlace) {
      await emit((write) => converter.stream(first, write))
    } else await convertAll(inputs, call, converter, transaction)
    transaction.commit()
  } finally {
    transaction.discard()
  }
}

/** Goes on after an input that fails, so that one run reports them all. */
async function forEachInput(inputs: Input[], action: (input: Input) => Promise<void>): Promise<void> {
  let problems: Problem[] = []
  for (const input of inputs) {
    try {
      await action(input)
    } catch (error) {
      if (!(error instanceof ExpandError)) throw error
      problems = problems.concat(error.problems)
    }
  }
  if (problems.length > 0) throw new ExpandError(problems)
}

function convertAll(
  inputs: Input[],
  { outDir, check }: Call,
  converter: Converter,
  transaction: Transaction,
): Promise<void> {
  if (outDir !== undefined && !check) transaction.makeFolder(outDir)
  return forEachInput(inputs, async (input) => {
    const { stats, name, path = '' } = input
    const target = outDir === undefined ? path : join(outDir, name)
    if (stats.isDirectory()) return check ? undefined : transaction.makeFolder(target, stats.mode)
    const content = await readAll(path)
    const converted = await converter.convert(input, content)
    if (check || (outDir === undefined && converted.equals(content))) return
    await transaction.stage(target, { mode: stats.mode }, (write) => write(converted))
  })
}

async function listUses(files: Input[], converter: Converter, { lookup, options }: Setting): Promise<Use[]> {
  const uses: Use[] = []
  const count = options.positional?.length ?? 0
  const isSet = (name: string): boolean =>
    /^\d+$/.test(name) && count > 0 ? Number(name) <= count : lookup(name) !== undefined
  await forEachInput(files, async (input) => {
    for (const reference of converter.references(input, await readAll(input.path))) {
      uses.push({ ...reference, file: nameOf(input), set: isSet(reference.name) })
    }
  })
  return uses
}

async function parseValues(template: Input, filled: string): Promise<string> {
  const readText = async (path: string | undefined): Promise<string> => {
    const bytes = await readAll(path)
    return codecOfFile(bytes)
      .decode(bytes)
      .replace(/^\uFEFF/, '')
  }
  try {
    const values = parse(await readText(template.path), await readText(filled))
    if (values) return `${JSON.stringify(values, null, 2)}\n`
  } catch (error) {
    throw error instanceof AmbiguityError ? new FileError(`${filled}: ${error.message}`) : error
  }
  throw new FileError(
    `${filled} does not fit the template ${nameOf(template)}; line ends and the final newline count too`,
  )
}
