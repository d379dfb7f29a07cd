import { parseFragment } from 'parse5'
import { compile } from 'svelte/compiler'
import * as svelteRuntime from 'svelte/internal/server'
import { render } from 'svelte/server'
import { describe, expect, test } from 'vitest'
import { createSSRApp } from 'vue'
import { renderToString } from 'vue/server-renderer'
import { bake } from '../src/entries/bake.ts'

const TITLE = `Bob's "<shop>" }} & {x}`
const vars = { BETA: 'on', TITLE, LIST: '["a","b"]', DATA: '{"a":{"b":-1}}', URL: 'u', OTHER: '1' }
const variables = {
  BETA: { type: 'boolean' },
  TITLE: {},
  LIST: { type: 'json' },
  DATA: { type: 'json' },
  URL: {},
  NONE: { optional: true },
}

/** The output, or the first problem as `code NAME`. */
function run(filename: string, text: string, options: object = { variables }) {
  try {
    return bake(text, { filename, vars, ...options })?.code ?? text
  } catch ({ problems: [{ code, variable }] }) {
    return `${code} ${variable}`
  }
}

/** The texts and the attributes' values of a page. */
function contentsOf(html: string): string {
  const read = (node) => node.value ?? [...(node.attrs ?? []), ...(node.childNodes ?? [])].map(read).join('')
  return read(parseFragment(html))
}

describe('Vue', () => {
  test.each([
    ['<p v-if="$BETA">yes</p><p v-else>no</p>', 'yes'],
    ['<p :title="$TITLE">{{ $TITLE }}</p>', TITLE + TITLE],
    ['<p v-for="(item, at) in $LIST" :key="item">{{ at }}{{ item }}</p>', '0a1b'],
    ['<p>{{ $DATA.a.b }} {{ $NONE ?? "none" }} {{ `${$BETA}` }}</p>', '-1 none true'],
    ['<p :class="{ $BETA, off: !$BETA }"/>', '$BETA'],
    ['<p>{{ 1 &lt; 2 &amp;&amp; $BETA }}</p>', 'true'],
    ['<p @click="if ($BETA) go($event); go()">{{ { $BETA: 1 }.$BETA }}</p>', '1'],
  ])('renders %s', async (template, contents) => {
    const code = run('a.vue', `<template>${template}</template>`)
    const app = createSSRApp({ template: code.slice('<template>'.length, -'</template>'.length) })
    expect(contentsOf(await renderToString(app))).toBe(contents)
  })

  test.each([
    '<script setup>const $BETA = ref(1)</script><template><p v-if="$BETA"/></template>',
    '<template><p v-if="$BETA"/></template><script setup lang="ts">import { $BETA } from "a"</script>',
    '<template><p v-for="$BETA in list">{{ $BETA }}</p></template>',
    '<template><p v-for="({ a: $BETA }, at) of list">{{ $BETA }}</p></template>',
    '<template><List #item="{ $BETA }">{{ $BETA }}</List></template>',
    '<template><p :a="list.map(($BETA) => $BETA)" @click="$URL = 1">{{ $URL }} {{ $route }}</p></template>',
  ])('leaves a name that the file binds: %s', (text) => {
    expect(run('a.vue', text)).toBe(text)
  })

  test('has no stores, so a variable without the dollar is another name', () => {
    const text = '<script setup>const BETA = §</script><template><List v-slot="{ a = § }" v-if="§"/></template>'
    expect(run('a.vue', text.split('§').join('$BETA'))).toBe(text.replaceAll('§', 'true'))
  })
})

describe('Svelte', () => {
  function rendered(source: string): string {
    const { code } = compile(source, { generate: 'server', name: 'App' }).js
    const body = code.replace(/^import .*/gm, '').replace('export default', 'return')
    return contentsOf(render(new Function('$', body)(svelteRuntime)).body)
  }

  test.each([
    ['{#if !$BETA}no{:else if $BETA}yes{/if}', 'yes'],
    ['<p title="a {$TITLE}">{$TITLE}</p>', `a ${TITLE}${TITLE}`],
    ['<script lang="ts">const title: string = $TITLE, all = { $BETA }</script>{title}{all.$BETA}', `${TITLE}true`],
    ['<script module>const beta = $BETA</script>{beta}', 'true'],
    ['{#each $LIST as item, at (item + $URL)}{@const b = $DATA.a.b}{at}{item}{b}{/each}', '0a-11b-1'],
    ['{#await $URL then url}{url}{/await}{#await $URL then}{/await}{#key $BETA}{@html $URL}{/key}', 'uu'],
    ['{#snippet row(a = $URL)}{a}{/snippet}{@render row($NONE)}<p {...{ id: $URL }}></p>', 'uu'],
    ['<script>const a = new URL("a:" + $URL), b = { URL: 1 } // URL\n</script>URL {a.href}', 'URL a:u'],
  ])('renders %s', (text, contents) => {
    const code = run('a.svelte', text)
    expect(rendered(code)).toBe(contents)
  })

  test.each([
    '<script>import { BETA } from "./stores"; f($BETA)</script>{$BETA}',
    '<script module>export const BETA = writable(1)</script><script>f($BETA)</script>',
    '<script>let { BETA } = $props()</script>{#if $BETA}a{/if}',
    '<script>$: BETA = make()</script>{$BETA}',
    '<script>const a = 1, BETA =\n$BETA</script>',
    '<script>function f(BETA) {}</script>{$BETA}',
    '{#each list as { BETA }}{$BETA}{/each}',
    '{#await a}{:then BETA}{$BETA}{/await}',
  ])('refuses what may be a store: %s', (text) => {
    expect(run('a.svelte', text)).toBe('ambiguous BETA')
  })

  test('a store does not hide the text or the angle form', () => {
    const text = '<script>import { BETA } from "a"; f($<BETA>)</script>$BETA'
    expect(run('a.svelte', text)).toBe('<script>import { BETA } from "a"; f(true)</script>true')
  })

  test('leaves a name that the file binds with its dollar', () => {
    const text = '<script>derived(a, ($BETA) => $BETA)</script>'
    expect(run('a.svelte', text)).toBe(text)
  })
})

test.each([
  ['a.vue', '<template><p v-if="§">{{ § }} {{ a.$OTHER }}</p></template>'],
  ['a.svelte', '{#if §}a{/if}'],
  ['a.svelte', '<script>f(§)</script>'],
])('a listed name is baked in the code of %s, and one that declarations leave out stays: %s', (filename, template) => {
  const text = template.split('§').join('$OTHER')
  expect(run(filename, text, { variables: ['OTHER'] })).toBe(template.replaceAll('§', '1'))
  expect(run(filename, text)).toBe(text)
})

test('a declared secret is refused in an expression', () => {
  const options = { variables: { OTHER: { secret: true } }, vars: { OTHER: 'a long secret' } }
  expect(run('a.vue', '<template>{{ $OTHER }}</template>', options)).toBe('secret OTHER')
  expect(run('a.svelte', '{$OTHER}', options)).toBe('secret OTHER')
})

test('a declared name in the text of an Astro template is refused', () => {
  expect(run('a.astro', '<h1>$TITLE</h1>{$BETA}')).toBe('ambiguous TITLE')
  expect(run('a.astro', '<h1>$OTHER &#36;TITLE</h1>{$BETA}')).toBe('<h1>$OTHER &#36;TITLE</h1>{true}')
})
