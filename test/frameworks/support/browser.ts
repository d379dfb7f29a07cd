import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'
import { onTestFinished } from 'vitest'

const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync']

/** A page in a Chromium of its own, which is closed after the test. */
export async function newPage() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync)
  if (!executablePath) throw new Error('these tests need "chromium" on PATH')
  const browser = await chromium.launch({ executablePath, args: QUIET })
  onTestFinished(() => browser.close())
  return browser.newPage()
}
