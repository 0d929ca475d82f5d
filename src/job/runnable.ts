import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import { globSync } from 'tinyglobby'
import { locateProgram } from '../options/programs.js'
import { shellWord } from '../options/shell-words.js'
import type { JobStep } from '../trial/script/steps.js'
import { type Moment, StepContexts } from './contexts.js'
import { expand, textOf } from './expressions.js'
import type { JobFacts } from './facts.js'
import { type Repeat, scriptOf } from './phases.js'
import type { Plan } from './plan.js'
import { filledIn, folderOf, settingOf, shown, shownName, written } from './preview.js'
import { osOf } from './reading.js'
import { chainOf } from './steps.js'
import { changed, type Changes } from './variables.js'

const MINUTE_MS = 60_000

function hashFiles(patterns: string[], workspace: string): string {
  const files = globSync(patterns, { cwd: workspace, dot: true, absolute: true }).sort()
  const all = createHash('sha256')
  for (const file of files) all.update(createHash('sha256').update(readFileSync(file)).digest())
  return files.length > 0 ? all.digest('hex') : ''
}

/** An empty image means no container. Act does not say so in the `job` context. */
function isInContainer(facts: JobFacts): boolean {
  const { container } = facts.job
  const image = typeof container === 'object' ? container.image : container
  return Boolean(written(facts, '${{ job.container.id }}') || written(facts, image ?? ''))
}

/** Unlike `shell: bash`, it has no pipefail. */
function defaultShell(facts: JobFacts): string {
  if (osOf(facts) === 'Windows') return locateProgram('pwsh') ? 'pwsh' : 'powershell'
  return !isInContainer(facts) && locateProgram('bash') ? 'bash -e {0}' : 'sh'
}

/** A step as the runner would run it in a work tree. */
export function runnable(facts: JobFacts, plan: Plan, repeat: Repeat, inherited: Changes): JobStep {
  const isTheTest = plan.test.includes(repeat)
  const { step, conditions } = repeat
  const script = scriptOf(repeat)
  return {
    key: step.key,
    name: shownName(facts, step),
    inherits: (env, moved) =>
      changed(
        env,
        Object.fromEntries(Object.entries(inherited).map(([name, value]) => [name, value && moved(value)])),
      ),
    at({ env, results, root, moved }) {
      const workspace = moved(facts.workspace)
      const moment: Moment = {
        variable: (name) => env[name],
        given: (name) => facts.env[name],
        resultOf: (earlier) =>
          plan.skipped.includes(earlier) ? { outcome: 'skipped', outputs: {} } : results[earlier.key],
        hashFiles: (patterns) => hashFiles(patterns, workspace),
      }
      const contexts = new StepContexts(facts, step, moment)
      if (!conditions.every((each) => contexts.mayRun(each.step) ?? each.ifUnknown)) return undefined
      const inChain = (setting: 'continue-on-error' | 'timeout-minutes'): string[] =>
        chainOf(step).map((each) =>
          expand(each.definition[setting] ?? '', new StepContexts(facts, each, moment)),
        )
      const folder = resolve(facts.workspace, expand(settingOf(facts, step, 'working-directory'), contexts))
      const variables = Object.entries(contexts.variables()).map(
        ([name, value]) => [name, moved(value)] as const,
      )
      return {
        script: moved(filledIn(script, (expression) => textOf(expression, contexts))),
        shell: expand(settingOf(facts, step, 'shell'), contexts) || defaultShell(facts),
        folder: relative(plan.root, folder).startsWith('..')
          ? folder
          : resolve(root, relative(plan.root, folder)),
        env: {
          ...(step.holder && { GITHUB_ACTION_PATH: moved(step.holder.composite!.folder) }),
          ...(facts.env.GITHUB_WORKSPACE && { GITHUB_WORKSPACE: workspace }),
          ...Object.fromEntries(variables),
        },
        mayFail: inChain('continue-on-error').slice(Number(isTheTest)).includes('true'),
        timeoutMs: Math.min(
          ...inChain('timeout-minutes').map((minutes) => Number(minutes) * MINUTE_MS || Infinity),
        ),
      }
    },
  }
}

/** The steps as one script that a person could run in `folder`. It holds no secret, and is never run by us. */
export function asScript(facts: JobFacts, repeats: Repeat[], folder: string): string | undefined {
  const scripts = repeats.map((repeat) => {
    const { step } = repeat
    const exports = chainOf(step).flatMap((each) =>
      Object.entries(typeof each.definition.env === 'string' ? {} : each.definition.env).flatMap(
        ([name, template]) => {
          const value = written(facts, template, each)
          return value === undefined ? [] : `export ${name}=${shellWord(value)}`
        },
      ),
    )
    const path = relative(folder, folderOf(facts, step))
    const setting = [...exports, ...(path ? [`cd ${shellWord(path)}`] : [])]
    const text = filledIn(scriptOf(repeat), (expression) => shown(facts, `\${{${expression}}}`, step))
    const whole = [...setting, text.trim()].join('\n')
    return setting.length > 0 && repeats.length > 1 ? `(\n${whole}\n)` : whole
  })
  return scripts.join('\n') || undefined
}
