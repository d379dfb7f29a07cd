import { spawnSync } from 'node:child_process'

function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1]
}

/** Takes the sides in turn, each round starting with another, and gives each side's samples. */
export function inTurn(sides, rounds) {
  const samples = sides.map(() => [])
  for (let round = 0; round < rounds; round++) {
    for (let step = 0; step < sides.length; step++) {
      const side = (round + step) % sides.length
      samples[side].push(sides[side]())
    }
  }
  return samples
}

/** The milliseconds of each side's calls, after a few rounds to warm up. */
export function timeInTurn(sides, rounds) {
  const timed = sides.map((side) => () => {
    // An untimed call first, so that a side pays for its own garbage and not for the previous side's.
    side()
    const start = performance.now()
    side()
    return performance.now() - start
  })
  inTurn(timed, Math.ceil(rounds / 4))
  return inTurn(timed, rounds)
}

/** Runs a process to its end, and gives its wall time and what it printed. */
export function run(command, args, options = {}) {
  const start = performance.now()
  const { error, status, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8', ...options })
  if (error || status !== 0) throw error ?? new Error(`${command} ${args.join(' ')} failed:\n${stderr}`)
  return { ms: performance.now() - start, stdout, stderr }
}

const FIRST_CHARACTER = /^./

/** Makes the engine turn a string that was built by concatenation into plain memory. */
export function flatten(text) {
  FIRST_CHARACTER.test(text)
  return text
}

/**
 * The median of the ratios of samples that were taken side by side, which cancels the machine's slow drift, and the
 * range that holds the true median with 95% confidence.
 */
function pairedRatio(ours, theirs) {
  const ratios = ours.map((sample, round) => sample / theirs[round]).sort((a, b) => a - b)
  const outside = Math.max(0, Math.floor(ratios.length / 2 - 0.98 * Math.sqrt(ratios.length)))
  return { ratio: median(ratios), range: [ratios[outside], ratios.at(-1 - outside)] }
}

/** `ours` and `theirs` are the samples of the same rounds. `limit` is the highest ratio that meets the target. */
export function report(work, beside, ours, theirs, limit, unit = 'ms') {
  const { ratio, range } = pairedRatio(ours, theirs)
  // A verdict must not seem to contradict a rounded ratio.
  const digits = Math.abs(ratio - limit) < 0.02 ? 3 : 2
  const spread = ours.length > 5 ? ` (${range.map((end) => end.toFixed(2)).join('–')})` : ''
  const amount = (number) => `${number >= 100 ? Math.round(number) : number.toPrecision(3)} ${unit}`
  const verdict = limit === undefined ? '' : `≤ ${limit}: ${ratio <= limit ? 'met' : 'missed'}`
  console.log(
    `| ${[work, amount(median(ours)), beside, amount(median(theirs)), ratio.toFixed(digits) + spread, verdict].join(' | ')} |`,
  )
}
