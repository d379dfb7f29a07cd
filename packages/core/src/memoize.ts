/** Computes the result for each key once, when it is first asked for. An error is not kept. */
export function memoize<Result, Key = void>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new Map<Key, Result>()
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key))
    return results.get(key) as Result
  }
}
