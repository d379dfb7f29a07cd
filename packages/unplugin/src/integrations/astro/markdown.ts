import { createRequire } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { Plugin } from 'vite'
import { attempt, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Build, Circumstances, Need } from '../../pipeline/index.ts'

interface Renderer {
  render(content: string, options?: { fileURL?: URL; frontmatter?: object }): Promise<unknown>
}

export interface MarkdownConfig {
  processor?: { createRenderer(settings: unknown): Promise<Renderer> }
  remarkPlugins?: unknown[]
}

/** What remark passes to its parser. */
interface RemarkFile {
  path?: string
  value: unknown
  data: { astro?: { frontmatter?: object } }
}

interface Remark {
  parser(text: string, file: RemarkFile): unknown
}

interface Page {
  frontmatter: object
  content: string
}

type Split = (text: string, options: { frontmatter: string }) => Page

const MARKDOWN = /\.(?:md|markdown|mdown|mkdn?|mdwn)(?:\?|$)/

export const MARKDOWN_RENDERER: Need = { what: 'the Markdown processor', otherwise: 'Markdown pages are not baked' }

export function isMarkdown(file: string): boolean {
  return MARKDOWN.test(file)
}

export function contentCircumstances(file: string): Circumstances {
  return isMarkdown(file) ? { language: 'astro-markdown' } : {}
}

/** Bakes a file that Astro renders or parses itself. Gives nothing if it stays as it is. */
export function bakeContent(build: Build, file: string, text: string): string | undefined {
  const baked = build.bake(file, text, contentCircumstances(file))
  // Astro would go on to check a stand-in against a schema.
  if (baked.errors.length > 0) throw build.problems.toError()
  return baked.content
}

/** Astro reads a Markdown page from disk and renders it, before any transform. The way in is its Markdown processor. */
export class MarkdownPages {
  private readonly current: () => Build
  /** Each page's body as it was read and as it was rendered. */
  private readonly bodies = new Map<string, [original: string, baked: string]>()

  constructor(current: () => Build) {
    this.current = current
  }

  /** A page's module also exports the body that Astro read from disk, as `rawContent`. */
  readonly plugin: Plugin = {
    name: `${NAME}:markdown`,
    transform: {
      order: 'pre',
      filter: { id: MARKDOWN },
      handler: (code, id) => {
        const [original, baked] =
          this.bodies.get(withoutQuery(id))?.map((body) => `return ${JSON.stringify(body)};`) ?? []
        return original && baked ? { code: code.replace(original, () => baked), map: null } : null
      },
    },
  }

  /** False if this version of Astro has no processor of a known shape. */
  async attach(config: MarkdownConfig, root: URL): Promise<boolean> {
    const { processor, remarkPlugins } = config
    const split = await loadSplit(root, processor ? 'astro/markdown' : '@astrojs/markdown-remark')
    if (!split) return false
    if (processor) {
      const createRenderer = async (settings: unknown): Promise<Renderer> =>
        this.wrapRenderer(await processor.createRenderer(settings), split)
      config.processor = { ...processor, createRenderer }
    } else if (remarkPlugins) config.remarkPlugins = [...remarkPlugins, this.remarkPlugin(split)]
    return Boolean(processor ?? remarkPlugins)
  }

  private wrapRenderer(renderer: Renderer, split: Split): Renderer {
    const render: Renderer['render'] = (body, options) => {
      const page = options?.fileURL && this.bakePage(fileURLToPath(options.fileURL), body, split)
      if (!page) return renderer.render(body, options)
      return renderer.render(page.content, { ...options, frontmatter: page.frontmatter })
    }
    return { ...renderer, render }
  }

  /** Before it had processors, Astro always rendered with remark, whose plugins may replace its parser. */
  private remarkPlugin(split: Split): (this: Remark) => void {
    const bakePage = (body: string, path = ''): Page | undefined => this.bakePage(path, body, split)
    return function bakeBeforeParsing() {
      const { parser } = this
      this.parser = (body, file) => {
        const page = bakePage(body, file.path)
        if (!page) return parser(body, file)
        file.value = page.content
        file.data.astro = { ...file.data.astro, frontmatter: page.frontmatter }
        return parser(page.content, file)
      }
    }
  }

  private bakePage(file: string, body: string, split: Split): Page | undefined {
    const build = this.current()
    const text = isMarkdown(file) ? build.project.read(file)?.toString() : undefined
    this.bodies.delete(file)
    // A page's body has blanks for its front matter. A collection's entry is trimmed, and comes baked already.
    const isPage = text?.length === body.length && text.endsWith(body.trimStart())
    const baked = isPage ? bakeContent(build, file, text) : undefined
    if (baked === undefined) return undefined
    const page = split(baked, { frontmatter: 'empty-with-spaces' })
    this.bodies.set(file, [body, page.content])
    return page
  }
}

/** Astro's own function for front matter, from a module that Astro can import. */
async function loadSplit(root: URL, module: string): Promise<Split | undefined> {
  const { resolve } = createRequire(new URL('package.json', root))
  const path = attempt(() => createRequire(resolve('astro/package.json')).resolve(module))
  return path === undefined ? undefined : (await import(pathToFileURL(path).href)).parseFrontmatter
}
