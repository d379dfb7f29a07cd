// Runs a module under Node with only the modules, globals and encodings that njs 0.9.6 has.
import crypto from 'node:crypto'
import fs from 'node:fs'
import vm from 'node:vm'
import zlib from 'node:zlib'

const pick = (module, names) => Object.fromEntries(names.split(' ').map((name) => [name, module[name]]))

function allow(allowed, what) {
  if (typeof what === 'string' && !allowed.includes(what)) throw new TypeError(`njs has no ${what}`)
  return what
}

const FS = 'appendFile close exists fstat lstat open read readdir readFile realpath rename rmdir unlink write writeFile'
function statSync(path, options = {}) {
  for (const option of Object.keys(options)) allow(['throwIfNoEntry'], option)
  return fs.statSync(path, options)
}
const MODULES = {
  fs: { ...pick(fs, FS.replace(/\w+/g, '$&Sync')), mkdirSync: (path) => fs.mkdirSync(path), statSync },
  crypto: { createHash: (algorithm) => crypto.createHash(allow(['md5', 'sha1', 'sha256'], algorithm)) },
  zlib: pick(zlib, 'deflateRawSync deflateSync inflateRawSync inflateSync'),
}

const ENCODINGS = ['utf8', 'utf-8', 'hex', 'base64', 'base64url']
const { from, prototype } = Buffer
const { toString: decode } = prototype
Buffer.from = (data, encoding, length) => from(data, allow(ENCODINGS, encoding), length)
prototype.toString = function (encoding, ...range) {
  return decode.call(this, allow(ENCODINGS, encoding), ...range)
}

process.on('uncaughtException', (thrown) => {
  console.error('Thrown:\n%s', thrown)
  process.exitCode = 1
})

const context = vm.createContext({
  ...pick(globalThis, 'Buffer TextDecoder TextEncoder crypto setTimeout'),
  njs: {},
  console: { log: console.log },
  process: { argv: ['njs', ...process.argv.slice(2)], env: process.env },
})
const program = new vm.SourceTextModule(fs.readFileSync(process.argv[2], 'utf8'), { context })
await program.link((name) => {
  const exported = MODULES[allow(Object.keys(MODULES), name)]
  const module = new vm.SyntheticModule(['default'], () => module.setExport('default', exported), { context })
  return module
})
await program.evaluate()
