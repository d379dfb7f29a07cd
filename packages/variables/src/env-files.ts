import { readFileSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { type Definition, parseEnvFile, refuseLargeFile } from './dotenv.ts'
import { readText } from './encoding.ts'
import type { VariableOptions } from './options.ts'

/** The .env files that would be read, whether or not they exist. The last wins. */
export function envFilePaths({ env = true, envDir = [], mode }: VariableOptions): string[] {
  const names = ['.env', '.env.local', ...(mode ? [`.env.${mode}`, `.env.${mode}.local`] : [])]
  const paths = env ? [envDir].flat().flatMap((folder) => names.map((name) => resolve(folder, name))) : []
  return paths.filter((path, index) => paths.lastIndexOf(path) === index)
}

/** `.env` may be a folder, such as a Python environment, or a named pipe that a secret manager feeds. */
export function isReadable(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false })
  return stats !== undefined && !stats.isDirectory()
}

const piped = new Map<string, Buffer>()

/**
 * A pipe's writer may serve one reader only, and a config function needs the files several times. So its bytes are
 * kept until the running task ends, and the next build reads it anew.
 */
function readBytes(file: string): Buffer {
  const stats = statSync(file)
  refuseLargeFile(stats.size, file)
  if (stats.isFile()) return readFileSync(file)
  const bytes = piped.get(file) ?? readFileSync(file)
  piped.set(file, bytes)
  queueMicrotask(() => piped.delete(file))
  return bytes
}

export function readEnvFile(file: string): Definition[] {
  return parseEnvFile(readText(readBytes(file)), file)
}
