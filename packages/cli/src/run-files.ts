import { AmbiguityError, parse } from '@envbake/core'
import { codecOfFile } from '@envbake/variables'
import type { Call } from './arguments.ts'
import { Converter, nameOf } from './convert.ts'
import { Batch } from './convert-all.ts'
import { FileError } from './failure.ts'
import { forEachInput, type Input, listInputs } from './inputs.ts'
import { LIST_FORMATS, type Use } from './list.ts'
import { renewCopiesBeside } from './precompressed-copies.ts'
import { readAll, readChunks, type Write, writeStdout } from './streams.ts'
import { Transaction } from './transaction.ts'
import type { Setting } from './variables.ts'

/** Every kind of run other than the plain filter. */
export async function runFiles(call: Call, setting: Setting): Promise<void> {
  const converter = new Converter(setting, call)
  const inputs = listInputs(call)
  const files = inputs.filter(({ stats }) => !stats.isDirectory())
  if (files.length > 0 && files.every((file) => converter.leavesOut(file)))
    throw new FileError('the config\'s "include" and "exclude" leave out every input; change them, or name the files')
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
      if (converter.isPassedThrough(first)) await passThrough(first.path ?? '', call, transaction)
      else await emit((write) => converter.stream(first, write))
    } else await new Batch(inputs, call, converter, transaction).run()
    if (call.output !== undefined) await renewCopiesOf(call.output, transaction)
    transaction.commit()
  } finally {
    transaction.discard()
  }
}

async function renewCopiesOf(output: string, transaction: Transaction): Promise<void> {
  const draft = transaction.draftOf(output)
  if (draft === undefined) return
  for (const [copy, packed] of await renewCopiesBeside(output, () => readAll(draft)))
    await transaction.stage(copy, {}, (write) => write(packed))
}

async function passThrough(path: string, { check, output, append }: Call, transaction: Transaction): Promise<void> {
  if (check) return
  if (output !== undefined) return transaction.copy(path, output, { append })
  for await (const chunk of readChunks(path)) writeStdout(chunk)
}

async function listUses(files: Input[], converter: Converter, { lookup, options }: Setting): Promise<Use[]> {
  const uses: Use[] = []
  const count = options.positional?.length ?? 0
  const isSet = (name: string): boolean =>
    /^\d+$/.test(name) && count > 0 ? Number(name) <= count : lookup(name) !== undefined
  await forEachInput(files, async (input) => {
    const content = await converter.read(input)
    for (const reference of content ? converter.references(input, content) : []) {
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
