import { ava } from './ava.js'
import { cargo } from './cargo.js'
import { ctest } from './ctest.js'
import { dotnet } from './dotnet.js'
import { go } from './go.js'
import { googletest } from './googletest.js'
import { gradle } from './gradle.js'
import { jasmine } from './jasmine.js'
import { jest } from './jest.js'
import { maven } from './maven.js'
import { minitest } from './minitest.js'
import { mocha } from './mocha.js'
import { nextest } from './nextest.js'
import { nodeSpec } from './node-spec.js'
import { phpunit } from './phpunit.js'
import { playwright } from './playwright.js'
import { pytest } from './pytest.js'
import { rspec } from './rspec.js'
import { tap } from './tap.js'
import { tapProtocol } from './tap-protocol.js'
import type { TestRunner } from './test-runner.js'
import { testUnit } from './test-unit.js'
import { unittest } from './unittest.js'
import { uvu } from './uvu.js'
import { vitest } from './vitest.js'

/** Every test runner whose output is read. */
export const TEST_RUNNERS: TestRunner[] = [
  ava,
  cargo,
  ctest,
  dotnet,
  go,
  googletest,
  gradle,
  jasmine,
  jest,
  maven,
  minitest,
  mocha,
  nextest,
  nodeSpec,
  phpunit,
  playwright,
  pytest,
  rspec,
  tapProtocol,
  tap,
  testUnit,
  unittest,
  uvu,
  vitest,
]
