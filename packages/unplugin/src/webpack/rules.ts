import type { RuleSetRule } from 'webpack'
import { lessOptions, type StyleHost, sassOptions } from '../styles/preprocessors.ts'
import type { Context } from './loader.ts'

type Rules = readonly unknown[] | undefined
type LoaderOptions = Record<string, unknown>

const PREPROCESSORS = [
  { loader: /(?:^|[\\/])sass-loader(?:$|[\\/])/, key: 'sassOptions', extend: sassOptions },
  { loader: /(?:^|[\\/])less-loader(?:$|[\\/])/, key: 'lessOptions', extend: lessOptions },
]

function isRule(rule: unknown): rule is RuleSetRule {
  return typeof rule === 'object' && rule !== null
}

/** Copies of the rules, in which sass-loader and less-loader read imported files through us. */
export function withPreprocessorHooks<List extends Rules>(rules: List, hostFor: (context: Context) => StyleHost): List {
  const extendUse = (use: unknown): unknown => {
    const item = (typeof use === 'string' ? { loader: use } : use) as {
      loader?: string
      options?: LoaderOptions | string
    } | null
    const preprocessor = PREPROCESSORS.find(({ loader }) => loader.test(item?.loader ?? ''))
    if (!item || !preprocessor || typeof item.options === 'string') return use
    // Sass's old API has importers of another kind.
    if (item.options?.api === 'legacy') return use
    const given = item.options?.[preprocessor.key]
    const extended = (context: Context): object => {
      const own = { ...(typeof given === 'function' ? given(context) : given) }
      return { ...own, ...preprocessor.extend(own, hostFor(context)) }
    }
    // thread-loader sends options as JSON, which must still hold the user's own.
    return {
      ...item,
      options: { ...item.options, [preprocessor.key]: Object.assign(extended, { toJSON: () => given }) },
    }
  }
  return rules?.map((rule) => {
    if (!isRule(rule)) return rule
    const { use, oneOf, rules: nested } = rule
    return {
      ...(extendUse(rule) as RuleSetRule),
      ...(use && typeof use !== 'function' && { use: Array.isArray(use) ? use.map(extendUse) : extendUse(use) }),
      ...(oneOf && { oneOf: withPreprocessorHooks(oneOf, hostFor) }),
      ...(nested && { rules: withPreprocessorHooks(nested, hostFor) }),
    }
  }) as unknown as List
}

function meets(condition: unknown, file: string): boolean {
  if (Array.isArray(condition)) return condition.some((part) => meets(part, file))
  if (typeof condition === 'function') return condition(file)
  return condition instanceof RegExp
    ? file.search(condition) >= 0
    : typeof condition === 'string' && file.startsWith(condition)
}

export function hasHtmlLoader(rules: Rules, file: string): boolean {
  return (rules ?? []).filter(isRule).some((rule) => {
    const applies =
      [rule.test, rule.include].every((condition) => !condition || meets(condition, file)) && !meets(rule.exclude, file)
    const loaders = [rule.loader, rule.use].flat().map((use) => (typeof use === 'object' ? use?.loader : use))
    const named = loaders.some((loader) => typeof loader === 'string' && loader.includes('html-loader'))
    return applies && (named || hasHtmlLoader(rule.oneOf, file) || hasHtmlLoader(rule.rules, file))
  })
}
