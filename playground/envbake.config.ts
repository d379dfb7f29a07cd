import { defineConfig } from 'envbake/config'

export default defineConfig({
  variables: {
    SHOP_NAME: { default: 'My shop' },
    SHOP_URL: { type: 'url', description: 'where the shop is served' },
    // A placeholder can ask for more than its declaration does: src/config.js requires this one with `?`.
    API_URL: { type: 'url', optional: true, description: 'the backend' },
    RELEASE: { pattern: /^\d+\.\d+\.\d+$/ },
    ACCENT: { default: 'teal', description: 'a CSS colour' },
    PAGE_SIZE: { type: 'integer', default: 24, min: 1 },
    GREETING: { optional: true, description: 'a line above the heading' },
    BETA: { type: 'boolean', default: false, description: 'loads src/beta.js' },
    DB_PASSWORD: { secret: true },
  },
})
