import { createRequire } from 'node:module'
import { join } from 'node:path'
import { attempt, digest } from '../../files.ts'
import { NAME, ownOptions, type Options as PluginOptions } from '../../options.ts'
import { Build, combineMaps, mapsOf, Project } from '../../pipeline/index.ts'
import { asJson } from '../json-options.ts'

export interface Options extends PluginOptions {
  /** The transformer that gets the baked text, with its options if it has any. False: none. Default: `'babel-jest'`. */
  then?: string | [name: string, options?: unknown] | false | undefined
}

/** What we use of the options that Jest passes with each file. */
interface Request {
  config: { rootDir: string }
  configString: string
  instrument: boolean
  transformerConfig: unknown
}

interface Transformed {
  code: string
  map?: object | string | null | undefined
}

type Step<Result> = (source: string, file: string, request: Request) => Result

export interface Transformer {
  canInstrument?: boolean
  getCacheKey?: Step<string>
  getCacheKeyAsync?: Step<Promise<string>>
  process?: Step<Transformed>
  processAsync?: Step<Promise<Transformed>>
}

type Loaded = Transformer & { createTransformer?(options: unknown): Transformer | Promise<Transformer> }

const INLINE_MAP = /\n?\/\/# sourceMappingURL=data:[^,\n]*base64,(.*)\s*$/

/** Jest 29.0 does not await this, so the promise also has the transformer's methods. */
export function createTransformer(options?: Options): Promise<Transformer> {
  const transformer = transformerFor(options)
  return Object.assign(Promise.resolve(transformer), transformer)
}

function transformerFor({ then = 'babel-jest', ...given }: Options = {}): Transformer {
  const options = asJson(ownOptions(given), 'Jest')
  const [name, transformerConfig] = Array.isArray(then) ? then : [then]
  if (name !== false && typeof name !== 'string')
    throw new TypeError(`${NAME}: option "then" must be the name of a transformer, [name, options] or false`)
  let build: Build | undefined
  let loaded: Transformer | undefined

  /** The project is loaded at the first file, since Jest tells the root no earlier. */
  const prepare = (source: string, file: string, request: Request) => {
    const root = request.config.rootDir
    const live = (warning: string): void => void process.stderr.write(`[${NAME}] ${warning}\n`)
    const mode = process.env.NODE_ENV ?? 'test'
    build ??= new Build(new Project({ root, mode }, [options]), { live, forServer: true })
    loaded ??= name === false ? { process: (code) => ({ code }) } : loadTransformer(name, transformerConfig, root)
    const baked = build.bake(file, source)
    const next = loaded
    // Coverage is of the source, so Jest has to instrument a baked file itself, by our map.
    const handed = { ...request, instrument: false, transformerConfig: transformerConfig ?? {} }
    const input: Parameters<Step<unknown>> = [baked.content ?? source, file, handed]
    const keyOf = (nextKey?: string): string =>
      digest(JSON.stringify([source, baked.content, file, request.configString, request.instrument, nextKey]))
    return { next, input, keyOf, finish: (result: Transformed) => withMaps(result, mapsOf(baked)) }
  }

  return {
    getCacheKey(...given) {
      const { next, input, keyOf } = prepare(...given)
      return keyOf(next.getCacheKey?.(...input))
    },
    async getCacheKeyAsync(...given) {
      const { next, input, keyOf } = prepare(...given)
      return keyOf(await (next.getCacheKeyAsync?.(...input) ?? next.getCacheKey?.(...input)))
    },
    process(...given) {
      const { next, input, finish } = prepare(...given)
      if (!next.process) throw new Error(`${NAME}: "${name}" transforms only ES modules, and ${given[1]} is required`)
      return finish(next.process(...input))
    },
    async processAsync(...given) {
      const { next, input, finish } = prepare(...given)
      return finish((await (next.processAsync?.(...input) ?? next.process?.(...input))) as Transformed)
    },
  }
}

function loadTransformer(name: string, options: unknown, root: string): Transformer {
  const require = createRequire(join(root, 'package.json'))
  const path = attempt(() => require.resolve(name.replace('<rootDir>', root)))
  if (!path) throw new Error(`${NAME}: cannot find "${name}" from ${root}; install it, or correct option "then"`)
  const module = require(path) as Loaded & { default?: Loaded }
  const exported = module.default ?? module
  const transformer = exported.createTransformer?.(options) ?? exported
  if (transformer instanceof Promise || !(transformer.process || transformer.processAsync))
    throw new Error(`${NAME}: option "then" names "${name}", which does not give a Jest transformer at once`)
  return transformer
}

/** A transformer may give its map as a comment only. One that gives none is taken to keep positions. */
function withMaps({ code, map }: Transformed, ours: string[]): Transformed {
  if (ours.length === 0) return { code, map }
  const inline = INLINE_MAP.exec(code)?.[1]
  const theirs = map ?? (inline && Buffer.from(inline, 'base64').toString())
  const combined = combineMaps([...ours, theirs])
  const comment = `//# sourceMappingURL=data:application/json;charset=utf-8;base64,${Buffer.from(combined).toString('base64')}`
  return { code: theirs ? `${code.replace(INLINE_MAP, '')}\n${comment}` : code, map: JSON.parse(combined) as object }
}
