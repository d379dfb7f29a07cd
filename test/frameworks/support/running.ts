import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { onTestFinished } from 'vitest'

export const HOST = '127.0.0.1'

export type Place = { cwd: string; env: Record<string, string | undefined> }

/** Starts a command in a process group of its own, so that `stop` also ends the workers that it starts. */
export function start([command, ...args]: string[], place: Place) {
  const child = spawn(command, args, { ...place, detached: true, stdio: ['pipe', 'pipe', 'pipe'] })
  let printed = ''
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (printed += text))
  const output = () => stripVTControlCharacters(printed)
  const ended = once(child, 'close').then(([status]) => ({ status, output: output() }))
  const stop = async () => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL')
    } catch (error) {
      if (error.code !== 'ESRCH') throw error
    }
    await ended
  }
  return { output, ended, stop }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, HOST)
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Node refuses this request itself, so the app does no work. The socket with which Vite tries a port never answers. */
function answers(port: number): Promise<boolean> {
  const socket = connect(port, HOST, () => socket.write('?\r\n\r\n'))
  socket.setTimeout(500, () => socket.destroy())
  return new Promise<boolean>((resolve) => {
    socket.on('data', (bytes) => resolve(bytes.includes('HTTP/')))
    for (const event of ['error', 'close']) socket.on(event, () => resolve(false))
  }).finally(() => socket.destroy())
}

/** Starts a server, which is stopped after the test. It gets HOST and PORT as variables, and in place of those words. */
export async function serve(command: string[], { env, ...place }: Place) {
  const port = Number(env.PORT ?? (await freePort()))
  const address = { HOST, PORT: String(port) }
  const { output, ended, stop } = start(
    command.map((word) => address[word] ?? word),
    { ...place, env: { ...env, ...address } },
  )
  onTestFinished(stop)

  let running = true
  ended.finally(() => (running = false)).catch(() => {})
  const deadline = Date.now() + 180_000
  while (!(await answers(port))) {
    if (!running || Date.now() > deadline) throw new Error(`${command.join(' ')} does not listen:\n${output()}`)
    await setTimeout(100)
  }

  const url = `http://${HOST}:${port}`
  const get = async (path: string, headers = {}) => {
    const response = await fetch(url + path, { headers, redirect: 'manual' }).catch((cause) => {
      throw new Error(`${path} gave no answer:\n${output()}`, { cause })
    })
    return { status: response.status, headers: response.headers, body: await response.text() }
  }
  /** The body of an answer that has to succeed. */
  const text = async (path: string, headers = {}) => {
    const { status, body } = await get(path, headers)
    if (status !== 200) throw new Error(`${path} gave ${status}:\n${body.slice(0, 2000)}\n${output()}`)
    return body
  }
  return { url, get, text, output, stop }
}
