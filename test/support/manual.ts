import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { REPOSITORY } from './project.ts'

export const pageOf = (page: string) => readFileSync(join(REPOSITORY, 'docs', page), 'utf8')

/** The first block of code in a page of the manual that holds this text. */
export function blockOf(page: string, mark: string): string {
  const blocks = pageOf(page).matchAll(/^```\w+\n(.*?)^```/gms)
  return [...blocks].find(([, code]) => code.includes(mark))[1]
}
