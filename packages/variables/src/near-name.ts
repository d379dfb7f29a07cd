/** The result is only a hint, and each missing name would otherwise be compared with each set one. */
const MAX_COMPARED = 1000

/** A set name that differs by case, by one slip of the keyboard, or by a prefix such as `VITE_`. */
export function findNearName(name: string, names: readonly string[]): string | undefined {
  const wanted = name.toUpperCase()
  const others = names.slice(0, MAX_COMPARED).filter((other) => other !== name)
  const isPrefixed = (other: string): boolean =>
    other.endsWith(`_${name}`) && /^[A-Z]+$/.test(other.slice(0, -name.length - 1))
  return others.find((other) => isOneSlipApart(wanted, other.toUpperCase())) ?? others.find(isPrefixed)
}

/** A character added, dropped or changed, or two of them swapped. Names that differ by a digit are a series. */
function isOneSlipApart(a: string, b: string): boolean {
  const shorter = Math.min(a.length, b.length)
  let head = 0
  while (head < shorter && a[head] === b[head]) head++
  let tail = 0
  while (head + tail < shorter && a.at(-1 - tail) === b.at(-1 - tail)) tail++
  const restA = a.slice(head, a.length - tail)
  const restB = b.slice(head, b.length - tail)
  const swapped = restA.length === 2 && restB === `${restA[1]}${restA[0]}`
  return a === b || (shorter > 2 && /\D/.test(restA + restB) && (swapped || (restA.length <= 1 && restB.length <= 1)))
}
