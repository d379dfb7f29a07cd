import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { threadId } from 'node:worker_threads'
import type { Build, NamesUsed } from '../../pipeline/index.ts'

// Next compiles in other processes than the one that ends the build. These files tell that one the names, and no values.

type FileRecord = [file: string, names: NamesUsed]

export function writeRecords(build: Build, folder: string): void {
  if (build.bakedFiles.size === 0) return
  mkdirSync(folder, { recursive: true })
  const lines = [...build.bakedFiles].map((record: FileRecord) => `${JSON.stringify(record)}\n`)
  appendFileSync(join(folder, `${process.pid}-${threadId}.jsonl`), lines.join(''))
}

export function collectRecords(build: Build, folder: string): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    for (const line of readFileSync(join(folder, name), 'utf8').trimEnd().split('\n'))
      build.recordBaked(...(JSON.parse(line) as FileRecord))
  }
  rmSync(folder, { recursive: true, force: true })
}
