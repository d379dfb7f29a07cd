import { readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { globSync } from 'tinyglobby'
import { expect, test } from 'vitest'
import { REPOSITORY } from './support/project.ts'

const SOURCES = globSync('packages/*/src/**/*.ts', { cwd: REPOSITORY })

/** The files of the repository that a file imports. Types are gone when the code runs. */
function importsOf(file: string, withTypes: boolean): string[] {
  const code = readFileSync(`${REPOSITORY}/${file}`, 'utf8')
  const statements = code.matchAll(/^(?:import|export) (type )?[^;=]*?from '([^']+)'|\bimport\('(\.[^']+)'\)/gm)
  return [...statements].flatMap(([, isType, named, awaited]) => {
    const request = named ?? awaited
    if (isType && !withTypes) return []
    if (request.startsWith('@envbake/')) return `packages/${request.slice('@envbake/'.length)}/src/internal.ts`
    return request.startsWith('.') ? posix.join(posix.dirname(file), request) : []
  })
}

test('no file imports itself by way of others', () => {
  const done = new Set()
  const cycles = []
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '))
    else if (!done.has(file)) {
      for (const imported of importsOf(file, false)) visit(imported, [...path, file])
      done.add(file)
    }
  }
  for (const file of SOURCES) visit(file, [])
  expect(done.size).toBe(SOURCES.length)
  expect(cycles).toEqual([])
})

test.each([
  ['integrations', ['entries']],
  ['bundlers', ['entries', 'integrations']],
])('%s/ is imported only by %j', (folder, allowed) => {
  const folderOf = (file: string) => file.replace('packages/unplugin/src/', '').split('/')[0]
  const importers = SOURCES.filter((file) => importsOf(file, true).some((each) => folderOf(each) === folder))
  expect(importers.length).toBeGreaterThan(0)
  expect(importers.filter((file) => ![folder, ...allowed].includes(folderOf(file)))).toEqual([])
})
