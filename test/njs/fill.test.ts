// The filler's own tests, with njs in the place of Node.
import { describe } from 'vitest'
import { testBesideNode } from '../deploy-fill/host-parity.ts'
import { host, NJS } from '../support/deploy.ts'
import '../deploy-faults.test.ts'
import '../deploy-fill.test.ts'
import '../deploy-fill-random.test.ts'
import '../deploy-fill-site.test.ts'
import '../system/filler.test.ts'

Object.assign(host, NJS)

describe('beside Node', () => testBesideNode(NJS))
