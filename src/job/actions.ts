import { NAMES_A_SERVICE } from './kinds.js'

// What a `uses:` step is for, by its name and inputs. No action is ever run again.

export interface ActionRole {
  role: 'checkout' | 'artifact' | 'done' | 'unknown'
  why: string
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

/** `given` is an input's value, and `written` is as in the workflow. */
export function roleOf(
  uses: string,
  { given, written }: Record<'given' | 'written', (input: string) => string>,
  hasNeeds: boolean,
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
      : { role: 'done', why: 'It only restores a cache.' }
  }
  const install = (run: string, folder = given('working-directory')): ActionRole => ({
    role: 'done',
    why: `${run} stands in for it.`,
    standIn: { run, folder: folder || undefined },
  })
  if (/setup-ruby/.test(name) && given('bundler-cache') === 'true') return install('bundle install')
  if (name === 'pnpm/action-setup' && given('run_install') === 'true') return install('pnpm install')
  if (name === 'ramsey/composer-install') {
    const command = { highest: 'update', lowest: 'update --prefer-lowest --prefer-stable' }[
      given('dependency-versions')
    ]
    return install(
      `composer ${command ?? 'install'} --no-interaction --no-progress ${given('composer-options')}`.trim(),
    )
  }
  if (SET_UP.test(name) && !name.startsWith('.'))
    return { role: 'done', why: 'It sets up the machine, which is done.' }
  if (NAMES_A_SERVICE.test(name)) return { role: 'done', why: 'It starts a service, which is running.' }
  if (OWN_BUSINESS.test(name))
    return { role: 'done', why: 'It is an action that makes nothing for the test.' }
  return { role: 'unknown', why: 'It is an action, and no action is run again.' }
}
