import { readFileSync } from 'node:fs'
import { nodeResolve } from '@rollup/plugin-node-resolve'
import envbake from 'envbake/rollup'

const page = {
  name: 'page',
  generateBundle() {
    const source = readFileSync('index.html', 'utf8').replace('/src/main.js', '/main.js')
    this.emitFile({ type: 'asset', fileName: 'index.html', source })
  },
}

export default {
  input: 'src/main.js',
  output: { dir: 'dist/rollup' },
  plugins: [envbake({ publicDir: 'public' }), nodeResolve(), page],
}
