import { gatherUnlisted } from '@envbake/bake'
import { AmbiguityError, ExpandError, parse } from '@envbake/core'
import { readText } from '@envbake/variables'
import type { Call } from './arguments.ts'
import { intoFolder, listChanges } from './batch.ts'
import { Converter, nameOf } from './convert.ts'
import { explain } from './explain.ts'
import { FileError } from './failure.ts'
import { changeInPlace, findJournals, undoKilledRun } from './in-place.ts'
import { forEachInput, type Input, listInputs } from './inputs.ts'
import { LIST_FORMATS, type Row } from './list.ts'
import { renewCopiesBeside } from './precompressed-copies.ts'
import { readAll, type Write, writeStdout } from './streams.ts'
import { Transaction } from './transaction.ts'
import type { Setting } from './variables.ts'

/** Every kind of run other than the plain filter. */
export async function runFiles(call: Call, setting: Setting): Promise<void> {
  try {
    await convertInputs(call, setting)
  } catch (error) {
    if (!(error instanceof ExpandError)) throw error
    // A config is asked for its list, as in a build.
    throw explain(call.config === undefined ? error.problems : gatherUnlisted(error.problems), call, setting)
  }
}

async function convertInputs(call: Call, setting: Setting): Promise<void> {
  const { check, outDir, output, append } = call
  const converter = new Converter(setting, call)
  const inputs = await listSoundInputs(call)
  const files = inputs.filter(({ stats }) => !stats.isDirectory())
  if (files.length > 0 && files.every((file) => converter.leavesOut(file)))
    throw new FileError('the config\'s "include" and "exclude" leave out every input; change them, or name the files')
  const emit = async (produce: (write: Write) => Promise<void> | void): Promise<void> => {
    if (check || output === undefined) return produce(check ? () => {} : writeStdout)
    await Transaction.run(async (transaction) => {
      await transaction.stage(output, { append }, produce)
      await renewCopiesOf(output, transaction)
    })
  }
  const emitText = (text: string): Promise<void> => emit((write) => write(Buffer.from(text)))

  const [first] = files
  if (call.list) return emitText(LIST_FORMATS[call.list](await listUses(files, converter, setting)))
  if (first && call.parse !== undefined) return emitText(await parseValues(first, call.parse))
  if (outDir !== undefined)
    return Transaction.run((transaction) => intoFolder(inputs, converter, outDir, check ? undefined : transaction))
  if (first && files.length === 1 && first.foundIn === undefined && !call.inPlace)
    return emit((write) => converter.stream(first, write))
  const changes = await listChanges(inputs, converter)
  if (!check) await changeInPlace(changes)
}

/** No run may read the half-baked files that a killed `--in-place` has left. */
async function listSoundInputs(call: Call): Promise<Input[]> {
  const inputs = listInputs(call)
  const files = inputs.flatMap(({ path, stats }) => (stats.isFile() && path) || [])
  const journals = findJournals(files)
  if (journals.length === 0) return inputs
  if (!call.inPlace || call.check) throw new FileError('an --in-place on these files was killed; run that again first')
  for (const journal of journals) await undoKilledRun(journal, files)
  return listInputs(call)
}

async function renewCopiesOf(output: string, transaction: Transaction): Promise<void> {
  const draft = transaction.draftOf(output)
  if (draft === undefined) return
  for (const { path, after } of await renewCopiesBeside(output, () => readAll(draft)))
    await transaction.stage(path, {}, (write) => write(after))
}

async function listUses(files: Input[], converter: Converter, { lookup, options }: Setting): Promise<Row[]> {
  const uses: Row[] = []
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
  try {
    const values = parse(readText(await readAll(template.path)), readText(await readAll(filled)))
    if (values) return `${JSON.stringify(values, null, 2)}\n`
  } catch (error) {
    throw error instanceof AmbiguityError ? new FileError(`${filled}: ${error.message}`) : error
  }
  const hint = 'line ends and the final newline count too'
  throw new FileError(`${filled} does not fit the template ${nameOf(template)}; ${hint}`)
}
