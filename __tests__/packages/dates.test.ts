import { expect, test } from '@jest/globals'
import { managerNamed } from '../../src/packages/managers/index.js'
import { ENVIRONMENT, ownSettingsIn, SCRIPT, strictestDate } from '../../src/packages/own-dates.js'
import type { Package } from '../../src/search/packages/moves.js'
import { checkDate, type DateTools } from '../../src/trial/install/date-check.js'

const [AS_OF, NOW] = ['2026-03-09T00:00:00.000Z', Date.parse('2026-03-10')]

test.each([
  ['npm', '.npmrc', 'min-release-age=3', '2026-03-07'],
  ['npm', '.npmrc', 'before = 2026-01-01', '2026-01-01'],
  ['npm', '.npmrc', 'before=2027-01-01', '2026-03-09'],
  ['npm', '.npmrc', '# before=2026-01-01\n;min-release-age=9', '2026-03-09'],
  ['npm', ENVIRONMENT, 'BEFORE=2026-01-01\nNPM_CONFIG_MIN_RELEASE_AGE=2', '2026-03-08'],
  ['npm', SCRIPT, 'git log --before 2026-01-01', '2026-03-09'],
  ['pnpm', 'pnpm-workspace.yaml', 'minimumReleaseAge: 2880 # two days\r\n', '2026-03-08'],
  ['yarn', '.yarnrc.yml', 'npmMinimalAgeGate: "1w"', '2026-03-03'],
  ['uv', 'pyproject.toml', '[tool.uv]\nexclude-newer = "4 days"', '2026-03-06'],
  ['uv', 'uv.toml', 'exclude-newer = "2026-03-01"', new Date(2026, 2, 2).toISOString().slice(0, 10)],
  ['pip', ENVIRONMENT, 'PIP_UPLOADED_PRIOR_TO=P5D', '2026-03-05'],
])("%s gets the stricter of our date and the user's in %s: %j", (manager, place, text, expected) => {
  const settings = ownSettingsIn(text, place, managerNamed(manager)!)
  expect(strictestDate(AS_OF, settings, NOW).slice(0, 10)).toBe(expected)
})

interface Install {
  commands: string
  files?: Record<string, string>
  /** Missing where the registry cannot be asked. */
  published?: string
  isLocked?: true
  isOldManager?: true
}

function check({ commands, files = {}, published, isLocked, isOldManager }: Install) {
  const money: Package = {
    manager: commands.split(' ')[0],
    file: '',
    name: 'money',
    version: '1.0.0',
    needs: [],
  }
  const tools: DateTools = {
    canDate: async () => true,
    isAtLeast: async () => !isOldManager,
    ownSettings: (manager) =>
      Object.entries({ [SCRIPT]: commands, ...files }).flatMap(([place, text]) =>
        ownSettingsIn(text, place, manager),
      ),
    releasesOfAll: async () => new Map(published ? [['money', new Map([['1.0.0', published]])]] : []),
  }
  return checkDate(
    { asOf: AS_OF, commands, files: [], installed: [money], fixed: isLocked ? [money] : [] },
    tools,
  )
}

const ownAge = { 'pnpm-workspace.yaml': 'minimumReleaseAge: 60' }
const exempting = { '.yarnrc.yml': 'npmPreapprovedPackages:\n  - money' }

test.each<[Install, string]>([
  [
    { commands: 'npm install', published: '2026-04-01' },
    'installed money 1.0.0 of 2026-04-01. Something hides the date',
  ],
  [{ commands: 'npm install --before=2027-01-01', published: '2026-04-01' }, '`before` in `install`'],
  [
    { commands: 'pnpm install', files: ownAge, isOldManager: true },
    '`minimumReleaseAge` in pnpm-workspace.yaml',
  ],
  [
    { commands: 'yarn install', files: exempting, published: '2026-04-01' },
    '`npmPreapprovedPackages` in .yarnrc.yml',
  ],
  [{ commands: 'pip install --isolated .' }, 'pip may have installed packages that are newer'],
  [
    { commands: 'uv sync', files: { 'pyproject.toml': '[tool.uv.exclude-newer-package]' } },
    '`exclude-newer-package`',
  ],
])('an install that may be past its date is told of: %j', async (install, note) => {
  expect(await check(install)).toEqual({
    undated: [install.commands.split(' ')[0]],
    dateNote: expect.stringContaining(note),
  })
})

test.each<Install>([
  { commands: 'yarn install', files: exempting, published: '2026-01-01' },
  { commands: 'yarn install', files: exempting, published: '2026-04-01', isLocked: true },
  { commands: 'pnpm install', files: ownAge },
  { commands: 'pip install .' },
])('an install that kept to its date or its lockfile needs no note: %j', async (install) => {
  expect(await check(install)).toEqual({})
})

test('pnpm is told to trust a lockfile only where the tree has one', () => {
  const trusts = (file: string) => managerNamed('pnpm')!.dates!.env(AS_OF, [file]).pnpm_config_trust_lockfile
  expect([trusts('web/pnpm-lock.yaml'), trusts('package.json')]).toEqual(['true', undefined])
})

test.each([
  ['uv.lock', 'uv sync', true],
  ['tools/docs/uv.lock', 'uv sync', false],
  ['tools/docs/uv.lock', 'cd ../tools/docs && uv sync', true],
])('beside %s, uv gets no date in %j: %s', (lockfile, script, isLeftOut) => {
  expect(managerNamed('uv')!.dates!.isLeftOut!([lockfile], script, 'api/')).toBe(isLeftOut)
})
