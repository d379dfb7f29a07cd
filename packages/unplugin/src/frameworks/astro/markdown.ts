import { createRequire } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { Plugin } from 'vite'
import type { Build } from '../../build/build.ts'
import { withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'

interface Renderer {
  render(content: string, options?: { fileURL?: URL; frontmatter?: object }): Promise<unknown>
}

export interface MarkdownConfig {
  processor?: { createRenderer(settings: unknown): Promise<Renderer> }
}

type Split = (text: string, options: { frontmatter: string }) => { frontmatter: object; content: string }

const MARKDOWN = /\.(?:md|markdown|mdown|mkdn?|mdwn)(?:\?|$)/

/** Bakes a file that Astro renders or parses itself. Gives nothing if it stays as it is. */
export function bakeContent(build: Build, file: string, text: string): string | undefined {
  const baked = build.bake(file, text, MARKDOWN.test(file) ? { language: 'markdown' } : {})
  // Astro would go on to check a stand-in against a schema.
  if (baked.errors.length > 0) throw build.problems.toError()
  // A `$NAME` in an article is its own, which the last look must not take for a miss.
  if (!build.reached.has(file) && !build.project.passOver(text)) build.reached.set(file, [])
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

  /** The module also exports the body that Astro has read. */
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

  async wrapProcessor(config: MarkdownConfig, root: URL): Promise<void> {
    const { processor } = config
    // Older versions of Astro have none, and there the build reports such a page.
    if (!processor) return
    const helpers = createRequire(new URL('package.json', root)).resolve('astro/markdown')
    const { parseFrontmatter }: { parseFrontmatter: Split } = await import(pathToFileURL(helpers).href)
    const split = (text: string): ReturnType<Split> => parseFrontmatter(text, { frontmatter: 'empty-with-spaces' })
    config.processor = {
      ...processor,
      createRenderer: async (settings) => this.wrapRenderer(await processor.createRenderer(settings), split),
    }
  }

  private wrapRenderer(renderer: Renderer, split: (text: string) => ReturnType<Split>): Renderer {
    const render: Renderer['render'] = (body, options) => {
      const build = this.current()
      const file = options?.fileURL ? fileURLToPath(options.fileURL) : ''
      const text = MARKDOWN.test(file) ? build.project.read(file)?.toString() : undefined
      this.bodies.delete(file)
      // A page's body has blanks for its front matter. A collection's entry is trimmed, and comes baked already.
      const isPage = text?.length === body.length && text.endsWith(body.trimStart())
      const baked = isPage ? bakeContent(build, file, text) : undefined
      if (baked === undefined) return renderer.render(body, options)
      const { frontmatter, content } = split(baked)
      this.bodies.set(file, [body, content])
      return renderer.render(content, { ...options, frontmatter })
    }
    return { ...renderer, render }
  }
}
