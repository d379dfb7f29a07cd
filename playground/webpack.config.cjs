const { readFileSync } = require('node:fs')
const { resolve } = require('node:path')
const envbake = require('envbake/webpack')
const HtmlPlugin = require('html-webpack-plugin')

// The plugin adds a script tag of its own.
const templateContent = () => readFileSync('index.html', 'utf8').replace(/<script.*<\/script>/, '')

module.exports = {
  mode: 'production',
  entry: './src/main.js',
  output: { path: resolve('dist/webpack') },
  stats: 'errors-warnings',
  plugins: [envbake({ publicDir: 'public' }), new HtmlPlugin({ templateContent })],
}
