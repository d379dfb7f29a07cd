// Routes that fetch while Next prerenders them, and a server for their data.
import { listen } from '../../browser/support/sites.ts'

/** Each way in which Next keeps data. The key of `unstable_cache` is the same for every address. */
export const STOCK = {
  'stock.js': `export const load = async (options) => (await fetch(process.env.NEXT_PUBLIC_API + '/stock', options)).text()`,
  'app/stock/fetched/page.jsx': `
    import { load } from '../../../stock.js'
    export default async () => <p data-baked="stock">{await load({ cache: 'force-cache' })}</p>`,
  'app/stock/cached/page.jsx': `
    import { unstable_cache } from 'next/cache'
    import { load } from '../../../stock.js'
    const cached = unstable_cache(() => load(), ['stock'])
    export default async () => <p data-baked="stock">{await cached()}</p>`,
  'app/stock/listed/[name]/page.jsx': `
    import { load } from '../../../../stock.js'
    export const dynamicParams = false
    export const generateStaticParams = async () => [{ name: await load() }]
    export default async ({ params }) => <p data-baked="stock">{(await params).name}</p>`,
  'app/stock/handler/route.js': `
    import { load } from '../../../stock.js'
    export const revalidate = 3600
    export const GET = async () => new Response('<p data-baked="stock">' + (await load({ next: { revalidate: 3600 } })))`,
  'pages/stock/props.jsx': `
    import { load } from '../../stock.js'
    export const getStaticProps = async () => ({ props: { stock: await load() } })
    export default ({ stock }) => <p data-baked="stock">{stock}</p>`,
}

export const stockPaths = (data: string) =>
  ['fetched', 'cached', `listed/${data}`, 'handler', 'props'].map((path) => `/stock/${path}`)

/** Gives one answer to every request, for the length of one test. */
export async function serveStock(data: string) {
  const url = await listen((_, response) => {
    stock.requests++
    response.end(data)
  })
  const stock = { data, url, requests: 0 }
  return stock
}
