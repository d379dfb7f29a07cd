import type { Problem } from '@envbake/core'
import type { Plan } from '../description.ts'
import { Failure } from '../failure.ts'
import type { BuildFolder } from '../folder.ts'
import { printError } from '../host/program.ts'
import { isPage, originalOf } from '../site.ts'
import { Changes, SHORT_HASH } from './changes.ts'
import { evaluate, type Values } from './evaluate.ts'
import { fillMarkers, findLostBases, type Marked, readMarked, removeShields, variablesOf } from './markers.ts'
import { References } from './references.ts'
import { type Filled, Rewriter } from './rewrite.ts'

export interface NewFile {
  name: string
  /** Its name in the build. */
  from: string
  /** Nothing if it keeps its bytes. */
  content: Buffer | undefined
}

function fillAll(
  folder: BuildFolder,
  files: Marked[],
  plan: Plan,
  values: Values,
  problems: Problem[],
): Map<string, Filled> {
  // A variable that broke its rule has been reported, and would only fail again in each of its places.
  const rejected = new Set(problems.map(({ variable }) => variable))
  const results = plan.descriptions.map((each) =>
    each.names.some((name) => rejected.has(name)) ? undefined : evaluate(each, values, problems),
  )
  return new Map(
    files.map((file) => {
      const edits = fillMarkers(file, plan, results, problems)
      problems.push(...findLostBases(file, edits, plan, folder))
      return [
        file.name,
        { text: file.text, edits: [...edits, ...removeShields(file)].sort((a, b) => a.start - b.start) },
      ]
    }),
  )
}

/** Works out the filled site in memory, in the order in which its files go into place. Gives nothing if there are problems. */
export async function makeSite(
  folder: BuildFolder,
  plan: Plan,
  values: Values,
  problems: Problem[],
): Promise<NewFile[] | undefined> {
  const references = new References(folder, plan)
  const marked = readMarked(folder, references.marked, plan)
  const filled = fillAll(folder, marked, plan, values, problems)
  if (problems.length > 0) return undefined

  const changes = new Changes(references, variablesOf(marked, plan))
  await changes.followDigests(folder)
  const short = changes.findShortHash(plan.hashes, folder.names)
  if (short) throw new Failure(`${short} changes, and ${SHORT_HASH}`)

  const rewriter = new Rewriter(folder, references, changes, filled, values)
  const turns: NewFile[][] = [[], [], [], []]
  for (const from of folder.names) {
    const [name, content] = [rewriter.nameOf(from), await rewriter.contentOf(from)]
    const original = originalOf(from) ?? from
    if (!content && changes.files.has(from)) {
      printError(
        `envbake-fill: warning: ${name} is left out, since this runtime lacks its format; compress the filled site`,
      )
      continue
    }
    // Pages follow what they refer to. Only a precache list is later still: it would store an old page as the new one.
    const turn = isPage(original) ? 2 : changes.precacheLists.has(original) ? 3 : name === from ? 1 : 0
    turns[turn]?.push({ name, from, content })
  }
  return turns.flat()
}
