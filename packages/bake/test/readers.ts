import { runInNewContext } from 'node:vm'
import { compileAstroSync } from '@astrojs/compiler-binding'
import { tokenize } from '@csstools/css-tokenizer'
import { compileSync } from '@mdx-js/mdx'
import { transformSync } from 'esbuild'
import fc from 'fast-check'
import less from 'less'
import { micromark } from 'micromark'
import { parseFragment, parse as parseHtml } from 'parse5'
import postcss from 'postcss'
import { compileString } from 'sass'
import { SaxesParser } from 'saxes'
import { parse as parseToml } from 'smol-toml'
import { parse as parseSvelte } from 'svelte/compiler'
import { expect } from 'vitest'
import { parse as parseVue } from 'vue/compiler-sfc'
import { parse as parseYaml } from 'yaml'
import { loadSource } from '../../variables/src/internal.ts'
import { bakeFile } from '../src/bake-file.ts'

// Each reader gives the whole structure of a file, with escapes undone, through a real parser of its language.
export const run = (code: string) => JSON.parse(runInNewContext(`let r; ${code}\n;JSON.stringify(r)`))
export const runJsx = (code: string) =>
  run(
    `const h = (tag, props, ...children) => [tag, props, children.join('')];` +
      transformSync(code, { loader: 'tsx', jsxFactory: 'h' }).code,
  )
const cssTokens = (css: string) => tokenize({ css }).map(([type, written, , , data]) => [type, data?.value ?? written])
export const readCss = (css: string) => {
  const nodes = []
  postcss.parse(css).walk((node) => void nodes.push(node.type === 'decl' ? cssTokens(node.value) : node.type))
  return nodes
}
const readScript = (code: string) => (code.startsWith('{') ? JSON.parse(code) : run(code))
const readAttribute = (name: string, value: string) =>
  name === 'onclick' ? run(value) : name === 'style' ? cssTokens(value) : name === 'srcdoc' ? readHtml(value) : value
const readText = (parent: string, text: string) =>
  parent === 'script' ? readScript(text) : parent === 'style' ? cssTokens(text) : text

export function readHtml(html: string) {
  const read = (node) => {
    const children = node.childNodes ?? []
    const text = children.map((child) => child.value ?? '').join('')
    const attributes = node.attrs?.map(({ name, value }) => [name, readAttribute(name, value)])
    return [
      node.nodeName,
      attributes,
      readText(node.nodeName, text),
      children.filter((child) => !child.value).map(read),
    ]
  }
  return read(parseHtml(html))
}

export function readXml(xml: string) {
  const parser = new SaxesParser()
  const events = []
  let text = ''
  parser.on('opentag', ({ name, attributes }) => events.push(name, { ...attributes }))
  for (const event of ['text', 'cdata']) parser.on(event, (part) => (text += part))
  parser.on('closetag', ({ name }) => {
    events.push(readText(name, text))
    text = ''
  })
  parser.write(xml).close()
  return events
}

export function readVue(source: string) {
  const { descriptor, errors } = parseVue(source, {
    templateParseOptions: { whitespace: 'preserve', prefixIdentifiers: false },
  })
  expect(errors).toEqual([])
  const read = (node) => {
    if (node.type === 5) return run(`r = ${node.content.content}`)
    const props = node.props?.map((prop) => (prop.exp ? run(`r = ${prop.exp.content}`) : prop.value.content))
    return node.content ?? [node.tag, props, node.children.map(read)]
  }
  return [
    read(descriptor.template.ast),
    run(descriptor.script?.content ?? 'r = 0'),
    descriptor.styles.map(({ content }) => cssTokens(content)),
  ]
}

export function readSvelte(source: string) {
  const read = (node) => {
    if (node.type === 'ExpressionTag') return run(`r = ${source.slice(node.expression.start, node.expression.end)}`)
    return (
      node.data ?? [
        node.name,
        node.attributes.map(({ value }) => [value].flat().map(read)),
        node.fragment.nodes.map(read),
      ]
    )
  }
  const { fragment, instance } = parseSvelte(source, { modern: true })
  return [fragment.nodes.map(read), instance && run(source.slice(instance.content.start, instance.content.end))]
}

export function readLess(source: string) {
  let css = ''
  less.render(source, { syncImport: true }, (error, result) => (css = error ? `${error}` : result.css))
  return readCss(css)
}

export const readTextYaml = (source: string) => parseYaml(source, { schema: 'failsafe' })
export const readTextToml = (source: string) => JSON.parse(JSON.stringify(parseToml(source)))
export const readScss = (source: string) => readCss(compileString(source, { charset: false }).css)

function readFragment(html: string) {
  const read = (node) => {
    if (node.nodeName === 'script') return runInNewContext(node.childNodes[0].value)
    const attributes = node.attrs?.map(({ name, value }) => (name === 'onclick' ? runInNewContext(value) : value))
    return node.value ?? [node.nodeName, attributes, node.childNodes?.map(read)]
  }
  return read(parseFragment(html))
}

/** Runs what Astro's compiler makes of a file. Gives the page, and all that expressions and props came to. */
export function readAstro(source: string) {
  const { code, diagnostics } = compileAstroSync(source, { compact: 'jsx' })
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([])
  const values = []
  const note = (value) => void values.push(value)
  const show = (part) => (Array.isArray(part) ? part.map(show).join('') : (part?.html ?? note(part) ?? ''))
  const runtime = {
    createMetadata: () => {},
    createComponent: (render) => render,
    maybeRenderHead: () => [],
    render: (strings, ...parts) => ({ html: String.raw({ raw: strings }, ...parts.map(show)) }),
    renderComponent: (_result, _name, _component, props, slots) => [props, slots?.default() ?? []],
    addAttribute: (value) => value,
    unescapeHTML: (value) => value,
  }
  const module = { exports: {} }
  runInNewContext(transformSync(code, { format: 'cjs' }).code, { module, require: () => runtime, Card: 0 })
  return [readFragment(module.exports.default({}).html), values]
}

function withFrontMatter(source: string, readBody) {
  const [written = '', data = ''] = /^---\n(.*?\n)---\n/s.exec(source) ?? []
  return [parseYaml(data, { schema: 'failsafe' }), readBody(source.slice(written.length))]
}

export const readMdx = (source: string) =>
  withFrontMatter(source, (body) => {
    const jsx = (tag, props) => [tag, props]
    const program = compileSync(body, { outputFormat: 'function-body' }).value
    return new Function(program)({ jsx, jsxs: jsx, Fragment: '' }).default({ components: { Card: 'Card' } })
  })
export const readMarkdown = (source: string) =>
  withFrontMatter(source, (body) => readFragment(micromark(body, { allowDangerousHtml: true })))

const TROUBLE = [
  ...'\'"`\\\n\r\t\0 <>&{}[]()#:;,-=/*$%@!|?',
  '</script>',
  '</style>',
  '<!--',
  ']]>',
  '${x}',
  '{{',
  '}}',
  '#{x}',
  '@{x}',
  '*/',
  '&amp;',
  'amp;',
  ': ',
  ' #',
  '$V2',
  '$<V2>',
  '\u2028',
  '\x85',
  '😀',
  "'''",
  '"""',
  '---',
]
export const values = fc.oneof(
  fc
    .array(fc.oneof(fc.constantFrom(...TROUBLE), fc.constantFrom('a', '1', 'é')), { maxLength: 5 })
    .map((parts) => parts.join('')),
  fc.string({ unit: 'binary' }),
)

export function substituted(structure: unknown, value: string) {
  if (typeof structure === 'string') return structure.split('MARK').join(value)
  if (typeof structure !== 'object' || structure === null) return structure
  if (Array.isArray(structure)) return structure.map((item) => substituted(item, value))
  return Object.fromEntries(substituted(Object.entries(structure), value))
}

/** Bakes `$<V2>` in a language that no file name has to tell. Throws the first problem. */
export function bakedAs(language: string, text: string, V2: string) {
  const source = loadSource({ env: false, vars: { V2 } })
  const { content = text, errors = [] } = bakeFile(text, { filename: 'a', language, recipe: {}, source }) ?? {}
  if (errors[0]) throw errors[0]
  return content
}
