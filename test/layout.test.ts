import { readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { globSync } from 'tinyglobby'
import { expect, test } from 'vitest'
import { REPOSITORY } from './support/project.ts'

const SOURCES = globSync('packages/*/src/**/*.ts', { cwd: REPOSITORY })

/** The files of the repository that a file imports, also for their types alone. */
function importsOf(file: string): string[] {
  const code = readFileSync(`${REPOSITORY}/${file}`, 'utf8')
  const statements = code.matchAll(/^(?:import|export) [^;=]*?from '([^']+)'|\bimport\('(\.[^']+)'\)/gm)
  return [...statements].flatMap(([, named, awaited]) => {
    const request = named ?? awaited
    if (request.startsWith('@envbake/')) return `packages/${request.slice('@envbake/'.length)}/src/internal.ts`
    return request.startsWith('.') ? posix.join(posix.dirname(file), request) : []
  })
}

const IMPORTS = SOURCES.flatMap((file) => importsOf(file).map((imported) => [file, imported]))

test('no file imports itself by way of others', () => {
  const done = new Set()
  const cycles = []
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '))
    else if (!done.has(file)) {
      for (const imported of importsOf(file)) visit(imported, [...path, file])
      done.add(file)
    }
  }
  for (const file of SOURCES) visit(file, [])
  expect(IMPORTS.length).toBeGreaterThan(SOURCES.length)
  expect(cycles).toEqual([])
})

/** Each may import only itself and those before it. The first that a path starts with is its layer. */
const LAYERS = [
  'core/',
  'variables/',
  'bake/',
  'config/',
  'deploy/',
  'unplugin/src/(?!bundlers|integrations|entries)',
  'unplugin/src/bundlers/',
  'unplugin/src/integrations/',
  'unplugin/src/entries/',
  'cli/',
]

test('imports go one way, from the entries down to core', () => {
  const layerOf = (file: string) => LAYERS.findIndex((layer) => new RegExp(`^packages/${layer}`).test(file))
  expect(SOURCES.filter((file) => layerOf(file) === -1)).toEqual([])
  expect(IMPORTS.filter(([file, imported]) => layerOf(imported) > layerOf(file))).toEqual([])
})
