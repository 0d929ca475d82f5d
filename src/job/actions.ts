import { resolve } from 'node:path'
import * as v from 'valibot'
import { parse } from 'yaml'
import { shellWord } from '../options/shell-words.js'
import type { JobFacts } from './facts.js'
import { NAMES_A_SERVICE } from './kinds.js'
import { written } from './preview.js'
import { nameOf, type Step } from './steps.js'
import { entryOf } from './workflow.js'

// What a `uses:` step is for, by its name and inputs. No action is ever run again.

export interface ActionRole {
  role: 'checkout' | 'artifact' | 'set-up' | 'done' | 'unknown'
  why: string
  isCache?: true
  startsService?: true
  /** The install that it made, as a command. */
  standIn?: { run: string; folder?: string }
}

const ARTIFACT = /download.*artifact|artifact.*download|sdist|restore-(build|artifact)/
const CACHE = /cache/
const SET_UP =
  /(^|[/-])set-?up|toolchain|(^|\/)install-|-installer$|^taiki-e\/install-action|mise-action|msvc-dev-cmd|free-disk|harden-runner|ssh-agent|get-cmake|login-action/
const OWN_BUSINESS =
  /upload|codecov|coveralls|report|comment|slack|notif|label|cancel|paths-filter|changed-files|problem-?match|lint|wrapper-validation|dependency-review|codeql|pre-commit|github-script|firstbad/
const PER_COMMIT = /github\.(sha|run_id|run_number)|needs\./

const pnpmInstall = v.object({
  recursive: v.optional(v.boolean()),
  cwd: v.optional(v.string()),
  args: v.optional(v.array(v.string()), []),
})

/** The input `run_install` of pnpm/action-setup, which is YAML, as a script. */
function pnpmInstallsOf(input: string): string {
  try {
    const value: unknown = parse(input)
    return v
      .parse(v.array(pnpmInstall), [value === true ? {} : value || []].flat())
      .map(({ recursive, cwd, args }) =>
        ['pnpm', ...(cwd ? ['--dir', cwd] : []), 'install', ...(recursive ? ['--recursive'] : []), ...args]
          .map(shellWord)
          .join(' '),
      )
      .join('\n')
  } catch {
    return ''
  }
}

/** The step that runs an action's install as a command. */
export const standInFor = (step: Step, { run, folder = '.' }: NonNullable<ActionRole['standIn']>): Step => ({
  ...step,
  definition: {
    ...step.definition,
    name: nameOf({ ...step.definition, name: '', uses: undefined, run }),
    run,
    shell: '',
    'working-directory': folder,
  },
})

export function actionOf(facts: JobFacts, step: Step): ActionRole | undefined {
  const { uses, with: inputs } = step.definition
  const template = (input: string): string => entryOf(inputs, input) ?? ''
  const given = (input: string): string => written(facts, template(input), step) ?? ''
  const hasFile = (path: string): boolean => facts.read(resolve(facts.workspace, path)) !== undefined
  return uses === undefined
    ? undefined
    : roleOf(uses, { given, written: template }, facts.job.needs !== undefined, hasFile)
}

/** The paths that an action such as a cache or a checkout is told to fill. */
export const pathsOf = (facts: JobFacts, step: Step): string[] =>
  (written(facts, entryOf(step.definition.with, 'path') ?? '', step) ?? '')
    .split('\n')
    .map((path) => resolve(facts.workspace, path.trim()))
    .filter((path) => path !== facts.workspace)

/** The step among `steps` that checks out the job's repository. */
export function checkoutAmong(facts: JobFacts, steps: Step[]): Step | undefined {
  const all = steps.filter((step) => actionOf(facts, step)?.role === 'checkout')
  const isOwn = (step: Step): boolean =>
    ['', facts.github('repository')].includes(
      written(facts, entryOf(step.definition.with, 'repository') ?? '', step),
    )
  return all.find(isOwn) ?? all[0]
}

export const rootOf = (facts: JobFacts, checkout: Step | undefined): string =>
  (checkout && pathsOf(facts, checkout)[0]) ?? facts.workspace

/** `given` is an input's value, and `written` is as in the workflow. */
function roleOf(
  uses: string,
  { given, written }: Record<'given' | 'written', (input: string) => string>,
  hasNeeds: boolean,
  hasFile: (path: string) => boolean,
): ActionRole {
  const name = uses.toLowerCase().replace(/@.*/, '')
  if (ARTIFACT.test(name)) return { role: 'artifact', why: 'It brings what another job made.' }
  if (/checkout(-action)?$/.test(name))
    return { role: 'checkout', why: 'firstbad checks out each commit itself.' }
  if (CACHE.test(name)) {
    const isHandedOver =
      name.endsWith('/restore') || given('fail-on-cache-miss') === 'true' || !written('restore-keys')
    return hasNeeds && isHandedOver && PER_COMMIT.test(written('key'))
      ? { role: 'artifact', why: 'It brings what another job made.' }
      : { role: 'done', why: 'It only restores a cache.', isCache: true }
  }
  const install = (run: string, folder = given('working-directory')): ActionRole => ({
    role: 'done',
    why: 'Its install is repeated as a command.',
    standIn: { run, folder: folder || undefined },
  })
  if (/setup-ruby/.test(name) && given('bundler-cache') === 'true') return install('bundle install')
  const byPnpm = name === 'pnpm/action-setup' && pnpmInstallsOf(given('run_install'))
  if (byPnpm) return install(byPnpm)
  if (name === 'pnpm/setup' && given('install') !== 'false' && hasFile('package.json'))
    return install('pnpm install')
  if (name === 'ramsey/composer-install') {
    const command = { highest: 'update', lowest: 'update --prefer-lowest --prefer-stable' }[
      given('dependency-versions')
    ]
    return install(
      `composer ${command ?? 'install'} --no-interaction --no-progress ${given('composer-options')}`.trim(),
    )
  }
  if (SET_UP.test(name) && !name.startsWith('.'))
    return { role: 'set-up', why: 'It sets up the machine, which is done.' }
  if (NAMES_A_SERVICE.test(name))
    return { role: 'done', why: 'It starts a service, which is running.', startsService: true }
  if (OWN_BUSINESS.test(name))
    return { role: 'done', why: 'It is an action that makes nothing for the test.' }
  return { role: 'unknown', why: 'It is an action, and no action is run again.' }
}
