import { describeProblem, ExpandError, type Problem } from '@envbake/core'
import type { Plan } from '../description.ts'
import { Failure } from '../failure.ts'
import type { BuildFolder } from '../folder.ts'
import { printError } from '../host/program.ts'
import { isPage, originalOf } from '../site.ts'
import { Changes, SHORT_HASH } from './changes.ts'
import { evaluate, type Values } from './evaluate.ts'
import { fillMarkers, findLostBases, readMarked, removeShields, variablesOf } from './markers.ts'
import { References } from './references.ts'
import { type Filled, Rewriter } from './rewrite.ts'

const LACKS_FORMAT = 'since this runtime lacks its format; compress the filled site'

export interface NewFile {
  name: string
  /** Its name in the build. */
  from: string
  /** Nothing if it keeps its bytes. */
  content: Buffer | undefined
}

/** Works out the filled site in memory, in the order in which its files go into place. `problems` are those so far. */
export async function makeSite(
  build: BuildFolder,
  plan: Plan,
  values: Values,
  problems: Problem[],
): Promise<NewFile[]> {
  const references = new References(build, plan)
  const marked = readMarked(build, references.marked, plan)
  // A variable that broke its rule has been reported, and would only fail again in each of its places.
  const rejected = new Set(problems.map(({ variable }) => variable))
  const results = plan.descriptions.map((each) =>
    each.names.some((name) => rejected.has(name)) ? undefined : evaluate(each, values, problems),
  )
  const filled = new Map<string, Filled>()
  for (const file of marked) {
    const edits = fillMarkers(file, plan, results, problems)
    problems.push(...findLostBases(file, edits, plan, build))
    filled.set(file.name, { ...file, edits: [...edits, ...removeShields(file)].sort((a, b) => a.start - b.start) })
  }
  const distinct = new Map(problems.map((each) => [describeProblem(each), each]))
  if (distinct.size > 0) throw new ExpandError([...distinct.values()])

  const changes = new Changes(references, variablesOf(marked, plan))
  await changes.followDigests()
  const short = changes.findShortHash(plan.hashes)
  if (short) throw new Failure(`${short} changes, and ${SHORT_HASH}`)

  const rewriter = new Rewriter(changes, filled, values)
  const turns: NewFile[][] = [[], [], [], []]
  for (const from of build.names) {
    const [name, content] = [rewriter.nameOf(from), await rewriter.contentOf(from)]
    const original = originalOf(from) ?? from
    if (!content && changes.files.has(from)) {
      printError(`envbake-fill: warning: ${name} is left out, ${LACKS_FORMAT}`)
      continue
    }
    // Pages follow what they refer to. Only a precache list is later still: it would store an old page as the new one.
    const turn = isPage(original) ? 2 : changes.precacheLists.has(original) ? 3 : name === from ? 1 : 0
    turns[turn]?.push({ name, from, content })
  }
  return turns.flat()
}
