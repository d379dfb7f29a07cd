import * as config from './config.js'

/** @param {string} url */
const fetchText = async (url) => (await fetch(url)).text()

async function askServiceWorker() {
  const registration = await navigator.serviceWorker.register('/sw.js')
  await registration.update()
  const worker = registration.installing ?? registration.waiting ?? registration.active
  return new Promise((resolve) => {
    navigator.serviceWorker.onmessage = (event) => resolve(event.data)
    worker?.postMessage('cache name')
  })
}

const READERS = {
  'config.js: api': () => config.api,
  'config.js: name': () => config.name,
  'config.js: release': () => config.release,
  'config.js: pageSize': () => config.pageSize,
  'Page title': () => document.title,
  'style.css': () => getComputedStyle(document.documentElement).getPropertyValue('--accent'),
  'logo.svg': async () => new DOMParser().parseFromString(await fetchText('/logo.svg'), 'image/svg+xml').title,
  'app.webmanifest': async () => JSON.parse(await fetchText('/app.webmanifest')).name,
  'robots.txt': async () => (await fetchText('/robots.txt')).trim().split('\n').at(-1),
  'Service worker': askServiceWorker,
}

export function showBakedValues() {
  const table = /** @type {HTMLTableSectionElement} */ (document.querySelector('#baked'))
  for (const [place, read] of Object.entries(READERS)) {
    const row = table.insertRow()
    row.insertCell().textContent = place
    const cell = row.insertCell()
    /** @param {unknown} value */
    const show = (value) => cell.append(String(value))
    new Promise((resolve) => resolve(read())).then(show, show)
  }
}
