// Written by envbake from the declared variables. Change those, not this file.

declare const $SHOP_NAME: string
/** where the shop is served */
declare const $SHOP_URL: string
/** the backend */
declare const $API_URL: string | undefined
declare const $RELEASE: string
/** a CSS colour */
declare const $ACCENT: string
declare const $PAGE_SIZE: number
/** a line above the heading */
declare const $GREETING: string | undefined
/** loads src/beta.js */
declare const $BETA: boolean
