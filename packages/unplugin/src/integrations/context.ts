import type { Plugin } from 'vite'
import type { ViteHost } from '../bundlers/vite/host.ts'

/** What envbake's Vite plugin gives to the integration of a framework in the same config. */
export interface FrameworkContext {
  host: ViteHost
  /** The names that the environment had before any plugin's hook ran. */
  inheritedNames: readonly string[]
  /** Makes a plugin that bakes another Vite build as a part of this one. */
  workerPlugin(): Plugin
}
