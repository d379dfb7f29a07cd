import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'
import { onTestFinished } from 'vitest'

const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync']

export function findProgram(name: string): string {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin']
  const path = folders.map((folder) => join(folder, name)).find(existsSync)
  if (!path) throw new Error(`these tests need "${name}" on PATH`)
  return path
}

export const launchChromium = () => chromium.launch({ executablePath: findProgram('chromium'), args: QUIET })

/** A page in a Chromium of its own, which is closed after the test. */
export async function newPage() {
  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  return browser.newPage()
}
