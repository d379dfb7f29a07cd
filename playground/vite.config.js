import envbake from 'envbake/vite'

export default {
  plugins: [envbake()],
  build: { outDir: 'dist/vite' },
}
