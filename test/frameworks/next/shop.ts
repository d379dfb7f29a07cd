// One app with each kind of route, in which every value is also computed with.

export const config = (options: string, settings = '') => ({
  'next.config.mjs': `
    import { createRequire } from 'node:module'
    import { withEnvbake } from 'envbake/next'
    // Only the newest Next knows the two switches.
    const isNewest = /^16\\.[5-9]/.test(createRequire(import.meta.url)('next/package.json').version)
    const quiet = { ...(isNewest && { agentRules: false }), experimental: { cpus: 1, ...(isNewest && { agentUpgrade: false }) } }
    export default withEnvbake({ ...quiet, output: 'standalone', ${settings} }, { ${options} })`,
})

export const SHOP = {
  'app/layout.jsx': `
    import Link from 'next/link'
    import './style.css'
    export const metadata = {
      metadataBase: new URL(process.env.NEXT_PUBLIC_SITE),
      title: process.env.NEXT_PUBLIC_TEXT,
      alternates: { canonical: '/here' },
    }
    export default ({ children }) => (
      <html><body>
        <header>{'$<NEXT_PUBLIC_TEXT>'.length}</header>
        {['/', '/items/plain', '/live/1', '/old'].map((href) => <Link key={href} href={href}>{href}</Link>)}
        {children}
      </body></html>
    )`,
  'app/style.css': 'body { color: $<NEXT_PUBLIC_COLOR> }\nheader::after { content: "$<NEXT_PUBLIC_TEXT>" }',
  'app/page.jsx': `
    import Client from './client.jsx'
    export default () => <main id="home"><p>{process.env.NEXT_PUBLIC_TEXT.toUpperCase()}</p><Client /></main>`,
  'app/client.jsx': `
    'use client'
    import dynamic from 'next/dynamic'
    import { useEffect, useState } from 'react'
    import { site } from 'reads-env'
    const Late = dynamic(() => import('./late.jsx'))
    export default function Client() {
      const [isOpen, open] = useState()
      useEffect(() => open(false), [])
      const stage = process.env.NEXT_PUBLIC_STAGE === 'prod' ? <b>live</b> : <i>{process.env.NEXT_PUBLIC_STAGE.length}</i>
      return <><p title="$<NEXT_PUBLIC_TEXT>">{stage} {site()}</p><button disabled={isOpen === undefined} onClick={() => open(true)}>open</button>{isOpen && <Late />}</>
    }`,
  'app/late.jsx': `export default () => <p id="late">{encodeURIComponent(process.env.NEXT_PUBLIC_TEXT)}</p>`,
  'node_modules/reads-env/package.json': '{ "name": "reads-env", "version": "1.0.0" }',
  'node_modules/reads-env/index.js': 'exports.site = () => process.env.NEXT_PUBLIC_SITE',
  'app/items/[name]/page.jsx': `
    export const dynamicParams = false
    export const revalidate = 3600
    export const generateStaticParams = () => ['plain', 'café 100', process.env.NEXT_PUBLIC_STAGE].map((name) => ({ name }))
    export default async ({ params }) => <main id="item">{(await params).name} {process.env.NEXT_PUBLIC_TEXT}</main>`,
  'app/live/[id]/page.jsx': `
    export default async ({ params }) => <main id="live">{(await params).id} {process.env.NEXT_PUBLIC_TEXT}</main>`,
  'app/api/route.js': `
    export const dynamic = 'force-static'
    export const GET = () => Response.json({ text: process.env.NEXT_PUBLIC_TEXT }, { headers: { 'x-site': process.env.NEXT_PUBLIC_SITE } })`,
  'app/private/page.jsx': `
    export default function Private() {
      if (process.env.NEXT_PUBLIC_STAGE === 'broken') throw new Error('no such stage')
      return <main>{process.env.NEXT_PUBLIC_STAGE} {process.env.SERVER_NOTE}</main>
    }`,
  'middleware.js': `
    export const config = { matcher: '/private' }
    export default (request) => request.headers.has('x-member') ? undefined : Response.redirect(new URL('/in', process.env.NEXT_PUBLIC_SITE))`,
  'pages/old.jsx': `
    export const getStaticProps = () => ({ props: { text: process.env.NEXT_PUBLIC_TEXT } })
    export default ({ text }) => <main id="old" ref={(main) => main?.setAttribute('data-hydrated', '')}>{text} {process.env.NEXT_PUBLIC_STAGE.length}</main>`,
  'pages/posts/[...steps].jsx': `
    export const getStaticPaths = () => ({ paths: ['/posts/a', { params: { steps: ['b', process.env.NEXT_PUBLIC_STAGE] } }], fallback: false })
    export const getStaticProps = ({ params }) => ({ props: params })
    export default ({ steps }) => <main>{steps.join()} {process.env.NEXT_PUBLIC_TEXT}</main>`,
  'public/plain.txt': 'plain',
}
