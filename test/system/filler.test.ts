import { expect, test } from 'vitest'
import { built, FILLER, host } from '../support/deploy.ts'
import { execute } from '../support/processes.ts'

test('a full or a read-only disk gives one sentence, and a folder of the site may be a mount of its own', async () => {
  const app = await built({ 'public/assets/large.txt': '$<NAME>'.repeat(100) })
  const script = `mkdir -p site/assets fixed && mount -t tmpfs -o size=64k none site/assets && mount -t tmpfs -o ro none fixed
      NAME=a "$@" -o site && NAME=$LONG "$@" -o site; NAME=a "$@" -o fixed/site
      cat site/index.html; ls -A site site/assets`
  const { stdout, stderr } = execute('unshare', ['-rm', 'sh', '-c', script, 'sh', ...host.command, FILLER], {
    cwd: app.root,
    env: { LONG: 'b'.repeat(1000) },
  })
  expect(stderr.match(/^(?!Thrown).+/gm)).toEqual([
    'envbake-fill: cannot write site/assets/large.txt: the disk is full',
    'envbake-fill: cannot write to fixed/site: the file system is read-only',
  ])
  expect(stdout).toContain('<title>a</title>site:\nassets\nindex.html\nmain.js\nplain.txt\n\nsite/assets:\nlarge.txt\n')
})
