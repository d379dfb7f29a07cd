import type { Deferred, DeferredFile, Edit, Path } from '@envbake/bake'
import type { ContextOf } from '../contexts.ts'
import { markJsxText } from './jsx-text.ts'
import { CannotWait, type Mark, stringExpression, valueExpression } from './mark.ts'

type ScriptContext = ContextOf<'script' | 'expression'>

const IMPORT = 'the bundler must know an import path; import each file that may be needed, and choose at run time'
const CALL_WITH_PATH = /^(?:require(?:\.\w+)?|import\.meta\.(?:glob|resolve|webpackContext))$/
const TYPED_EXPRESSION = /^TS(?:As|Satisfies|NonNull|Instantiation)Expression$|^TS(?:TypeAssertion|ExportAssignment)$/
const BINDS_JSON = /\b(?:const|let|var|class|enum|function|import|as)\s+JSON\b|[{,(]\s*JSON\s*[,})=]/
const JOINS_A_STRING = /^(?:TemplateLiteral|Binary|Parenthesized|Conditional|Array)(?:Expression)?$/

function isImportPath(start: Path, text: string): boolean {
  let path = start
  while (path.parent && path.key !== 'test' && JOINS_A_STRING.test(path.parent.node.type)) path = path.parent
  const owner = path.parent?.node
  if (path.key === 'source' || /^(?:ImportAttribute|TSExternalModuleReference)$/.test(owner?.type ?? '')) return true
  if (owner?.type !== 'CallExpression' && owner?.type !== 'NewExpression') return false
  const [callee, second] = [owner.callee, owner.arguments[1]].map((node) => node && text.slice(node.start, node.end))
  return owner.arguments[0] === path.node && (CALL_WITH_PATH.test(callee ?? '') || second === 'import.meta.url')
}

function isKey({ key, parent }: Path): boolean {
  const owner = parent?.node
  return /^(?:key|property)$/.test(key) && owner !== undefined && !('computed' in owner && owner.computed)
}

function checkUse(path: Path, text: string): void {
  if (isImportPath(path, text)) throw new CannotWait(IMPORT)
  for (let outer: Path | undefined = path; outer; outer = outer.parent)
    if (outer.node.type === 'TSEnumMember') throw new CannotWait('the compiler must know an enum; use a constant')
}

function isType({ node, parent }: Path): boolean {
  const owner = (node.type === 'TemplateElement' && parent?.node.type === 'TemplateLiteral' ? parent.parent : parent)
    ?.node
  return /^TS/.test(owner?.type ?? '') && !TYPED_EXPRESSION.test(owner?.type ?? '')
}

/** Turns the placeholders of one file's scripts into expressions. */
export class ScriptMarker {
  private readonly file: DeferredFile
  /** The global `JSON`, also in a file that has one of its own. */
  private readonly json: string
  /** The ends of the literals that have become calls. */
  private readonly concatenated = new Set<number>()

  constructor(file: DeferredFile) {
    this.file = file
    this.json = BINDS_JSON.test(file.text) ? 'globalThis.JSON' : 'JSON'
  }

  /** Gives nothing for a type, which reaches no output. `inAttribute`: the usual quotes are taken. */
  mark(deferred: Deferred, context: ScriptContext, inAttribute: boolean): Mark | undefined {
    const mark =
      context.kind === 'script' ? this.bySyntax(deferred, context, inAttribute) : this.byToken(deferred, context)
    return mark && inAttribute ? { unfit: /&#?\w+;/, ...mark } : mark
  }

  private bySyntax(deferred: Deferred, context: ContextOf<'script'>, inAttribute: boolean): Mark | undefined {
    const { path, text, spot } = context
    const { node, parent } = path
    checkUse(path, text)
    if (node.type === 'Identifier') {
      const isWhole = node.start === spot.start && node.name.length === spot.end - spot.start
      const isValue = isWhole && !isKey(path) && !/^(?:id|params|local|imported|exported|label)$/.test(path.key)
      if (isValue) return inAttribute ? code(deferred, '`') : code(deferred, '"', this.json)
      throw new CannotWait('it is part of a name, and no code can be added at deployment; use a string as a key')
    }
    if (isType(path)) return undefined
    if (node.type === 'JSXText') return markJsxText(deferred.candidate, context, this.file)
    if (parent?.node.type === 'JSXAttribute') return this.jsxAttribute(deferred, context)
    if (node.type !== 'TemplateElement') return this.string(deferred, context, isKey(path) ? '[]' : '')
    const tagged = parent?.parent?.node
    if (tagged?.type !== 'TaggedTemplateExpression' || parent?.key !== 'quasi') return template()
    if (text.slice(tagged.tag.start, tagged.tag.end) === 'String.raw')
      return { ...template(), quote: undefined, unfit: /\$\{/ }
    // A tag is given the text and the expressions apart. No minifier looks into the text.
    return { places: ['string'], quote: '`' }
  }

  private byToken(deferred: Deferred, context: ContextOf<'expression'>): Mark {
    const { text, holder, spot } = context
    const [before, after] = [text.slice(0, holder.start), text.slice(holder.end)]
    const opener = text.charAt(holder.start)
    if (/\bimport\(\s*$/.test(before)) throw new CannotWait(IMPORT)
    const isNamed = /(?:^|[{,])\s*$/.test(before) && /^\s*:/.test(after)
    if (opener === '"' || opener === "'") return this.string(deferred, context, isNamed ? '[]' : '')
    if ((opener === '`' && !/[\w$)]$/.test(before)) || opener === '}') return template()
    if (holder.start === spot.start && holder.end === spot.end && !isNamed && !/(?<!\.)\.\s*$/.test(before))
      return code(deferred, '`')
    throw new CannotWait('it is neither a string nor a value of this expression; move it into the script')
  }

  /** `'a$<B>c'` becomes `'a'.concat(B,'c')`, which binds as tightly and starts as it did. */
  private string({ candidate }: Deferred, { text, spot, holder }: ScriptContext, brackets: string): Mark {
    const [open = '', close = ''] = brackets
    const quote = text.charAt(holder.start)
    const start = candidate.start - (spot.start - holder.start)
    const end = candidate.end + (holder.end - spot.end)
    if (spot.end >= holder.end || this.file.text[end - 1] !== quote || (open && this.file.text[start] !== quote))
      throw new CannotWait(
        'its string has entities, or does not end after it; move it into a script, or write its quotes plainly',
      )
    const isFirst = !this.concatenated.has(end)
    this.concatenated.add(end)
    const edits: Edit[] = isFirst ? [{ start: end - 1, end, text: `${quote})${close}` }] : []
    if (isFirst && open) edits.push({ start, end: start + 1, text: open + quote })
    const wrap = (marker: string): string =>
      `${quote}${isFirst ? '.concat(' : ','}${stringExpression(marker, quote)},${quote}`
    return { places: ['percent'], quote, edits, wrap }
  }

  /** In braces the rest of the string is read by other rules, so it must mean the same by both. */
  private jsxAttribute(deferred: Deferred, context: ContextOf<'script'>): Mark {
    const { text, holder } = context
    // Other placeholders are escaped with entities.
    const hasBaked = text.slice(holder.start, holder.end).split('$').length > 1 + this.dollarsIn(deferred, context)
    if (hasBaked || /[\\\r\n]|&#?\w+;/.test(text.slice(holder.start, holder.end)))
      throw new CannotWait(
        'its attribute also has an entity, a backslash, a line break or a baked value; write it as {"…"}',
      )
    return { ...this.string(deferred, context, '{}'), quote: undefined }
  }

  /** How many dollars of a literal belong to deploy-time placeholders. */
  private dollarsIn({ candidate }: Deferred, { spot, holder }: ScriptContext): number {
    const shift = candidate.start - spot.start
    const all = this.file.deferred.map((each) => each.candidate)
    const inside = all.filter(({ start }) => start > holder.start + shift && start < holder.end + shift)
    return inside.reduce((sum, { start, end }) => sum + this.file.text.slice(start, end).split('$').length - 1, 0)
  }
}

function code({ candidate: { shorthandKey: key = '' } }: Deferred, quote: string, json?: string): Mark {
  return { places: ['percent', 'code'], wrap: (marker) => key + valueExpression(marker, quote, json) }
}

function template(): Mark {
  return { places: ['percent'], quote: '`', wrap: (marker) => `\${${stringExpression(marker, '`')}}` }
}
