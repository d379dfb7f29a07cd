// What a visitor sees of the shop, in a form that two builds can be compared by.
import type { Page } from 'playwright-core'

/** Two builds differ in their scripts, and in the hashes of their files. */
const withoutScripts = (body: string) =>
  body
    .replace(/<script\b.*?<\/script>|<link [^>]*as="script"[^>]*>|(?<=<!DOCTYPE html>)<!--.*?-->/gs, '')
    .replace(/\/_next\/static\/[^"]+/g, 'a static file')

const HEADERS = ['content-type', 'cache-control', 'location', 'x-nextjs-cache', 'x-site']

/** The first answer for each path. */
export async function answersOf(server, base: string, paths: string[]) {
  const answers = {}
  const ask = async (path: string, more = {}) => {
    const { status, headers, body } = await server.get(base + path || '/', more)
    return {
      status,
      body: withoutScripts(body),
      ...Object.fromEntries(HEADERS.map((name) => [name, headers.get(name)])),
    }
  }
  for (const path of paths) answers[path] = await ask(path)
  return { ...answers, asMember: await ask('/private', { 'x-member': 'yes' }) }
}

const view = (page: Page) =>
  page.evaluate(() => ({
    title: document.title,
    text:
      document.querySelector('header').textContent +
      document.querySelector('main').innerHTML.replaceAll('<!-- -->', ''),
    color: getComputedStyle(document.body).color,
    content: getComputedStyle(document.querySelector('header'), '::after').content,
    wasLoadedOnce: 'isFirstLoad' in window,
  }))

/** The button works only once React has taken the page over. */
export async function openHome(page: Page, url: string) {
  await page.goto(url)
  await page.waitForSelector('main button:enabled')
  await page.evaluate(() => Object.assign(window, { isFirstLoad: true }))
}

export async function follow(page: Page, link: string, shows: string) {
  await page.getByRole('link', { name: link, exact: true }).click()
  await page.waitForSelector(shows)
  return view(page)
}

/** Hydration, a script that is loaded late, navigation in both routers, and all that the console gets meanwhile. */
export async function browse(page: Page, url: string) {
  const logged: string[] = []
  page.on('pageerror', ({ message }) => logged.push(message))
  page.on('console', (message) => message.location().url.endsWith('/favicon.ico') || logged.push(message.text()))
  await openHome(page, url)
  await page.click('main button')
  await page.waitForSelector('#late')
  const views = [await view(page), await follow(page, '/items/plain', '#item'), await follow(page, '/live/1', '#live')]
  await page.getByRole('link', { name: '/old' }).click()
  await page.waitForSelector('#old[data-hydrated]')
  const old = await page.textContent('#old')
  page.removeAllListeners()
  return { views, old, logged }
}
