import { OPTIONS } from '../options/table.js'
import { soleExpression, Unknown } from './expressions.js'
import { type JobFacts, listedIn, sharedIn } from './facts.js'
import type { Plan } from './plan.js'
import { filledIn, written } from './preview.js'
import { type Reading, readStep } from './reading.js'
import { chainOf, leavesOf, type Step } from './steps.js'

// Our step has the job's variables as of the end, and its own. This works back to those that an earlier step had.

/** A variable without a value is taken away. */
export type Changes = Record<string, string | undefined>

const OF_OUR_ACTION = ['GITHUB_ACTION_REPOSITORY', 'GITHUB_ACTION_REF', 'GITHUB_ACTION_PATH']
const ASSIGNMENT =
  /(?:\b(?:echo|printf)(?: -\w+)* +|^\s*(?=["']))(["']?)([A-Za-z_]\w*)(?:<<|=(.*?)(?:\1\s*(?:>>|;|$)))/gm

export const changed = (env: NodeJS.ProcessEnv, changes: Changes): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries({ ...env, ...changes }).filter(([, value]) => value !== undefined))

/** These variables as the workflow and the job set them, if they do and that can be known. */
function asDeclared(facts: JobFacts, names: string[]): Changes {
  const shared = sharedIn(facts)
  return Object.fromEntries(
    names.map((name) => [name, Object.hasOwn(shared, name) ? written(facts, shared[name]!) : undefined]),
  )
}

/** The variables that only our step was given. */
function ownNames(facts: JobFacts): string[] {
  const shared = sharedIn(facts)
  return Object.entries(listedIn(facts.ownStep?.env)).flatMap(([name, template]) =>
    shared[name] === template ? [] : name,
  )
}

/** What a script plainly writes to GITHUB_ENV. The value is missing where the script works it out. */
function assignmentsOf({ script, parts }: Reading): [name: string, value: string | undefined][] {
  const texts = parts.every(({ place }) => !place)
    ? script.text.split('\n')
    : parts.map(({ place }) => (place ? script.text.slice(place.start, place.end) : ''))
  return texts
    .filter((text) => text.includes('GITHUB_ENV'))
    .flatMap((text) => [...filledIn({ ...script, text }, () => '$late').matchAll(ASSIGNMENT)])
    .flatMap(([, , name = '', value]): [string, string | undefined][] => {
      // It adds to a value that cannot be had back.
      if (name === 'PATH' || new RegExp(String.raw`\$\{?${name}\b`).test(value ?? '')) return []
      return [[name, value === undefined || /[$`\\%"']/.test(value) ? undefined : value]]
    })
}

/** The scripts that ran before ours, in their order. */
function scriptsThatRan(facts: JobFacts, plan: Plan, steps: Step[]): Reading[] {
  const failed = plan.test[0]!.step.position
  const own = steps.findIndex(({ definition }) => definition === facts.ownStep)
  const later = steps
    .slice(failed, Math.max(own, failed))
    .filter(({ definition }) => /\b(always|failure|cancelled)\(/.test(definition.if ?? ''))
  const others = [...plan.test.map(({ step }) => step), ...later.flatMap(leavesOf)]
  return [...plan.scripts, ...others.map((step) => readStep(facts, step))]
}

/** What turns our environment into that of the job as `other` has it. Throws if a value cannot be had. */
export function sharedChanges(today: JobFacts, other: JobFacts): Changes {
  const [now, then] = [sharedIn(today), sharedIn(other)]
  const changes = asDeclared(
    other,
    Object.keys({ ...now, ...then }).filter((name) => now[name] !== then[name]),
  )
  const unknown = Object.keys(changes).find((name) => name in then && changes[name] === undefined)
  if (unknown) throw new Unknown(`env.${unknown}`)
  return changes
}

/** For each step, how what it inherited differs from what our step does. */
export function inheritance(facts: JobFacts, plan: Plan, steps: Step[]): (step: Step) => Changes {
  const scripts = scriptsThatRan(facts, plan, steps).map((reading) => ({
    key: reading.step.key,
    assignments: assignmentsOf(reading),
  }))
  const own = ownNames(facts)
  // Our step's own value, which may be a secret, hides the one that a script worked out.
  const inherited = changed(facts.env, Object.fromEntries(own.map((name) => [name, undefined])))
  return (step) => {
    const at = scripts.findIndex(({ key }) => key === step.key)
    const before = new Map(scripts.slice(0, Math.max(at, 0)).flatMap(({ assignments }) => assignments))
    const later =
      at < 0 ? [] : scripts.slice(at).flatMap(({ assignments }) => assignments.map(([name]) => name))
    const names = [...later, ...own]
    const earlier = names.flatMap((name): [string, string | undefined][] =>
      before.has(name) ? [[name, before.get(name) ?? inherited[name]]] : [],
    )
    return { ...asDeclared(facts, names), ...Object.fromEntries(earlier) }
  }
}

/**
 * What every script starts from. Of our step's own variables, the user's `scripts` get those that are not there for the
 * job's test, or that they name.
 */
export function environmentOf(facts: JobFacts, plan: Plan, scripts: string): NodeJS.ProcessEnv {
  const inputs = [...Object.keys(OPTIONS), 'context', ...Object.keys(facts.ownStep?.with ?? {})].map(
    (name) => `INPUT_${name.replaceAll(' ', '_').toUpperCase()}`,
  )
  const test = JSON.stringify(
    plan.test.flatMap(({ step }) => chainOf(step).map(({ definition }) => definition)),
  )
  const own = listedIn(facts.ownStep?.env)
  const forTheTest = ownNames(facts).filter(
    (name) =>
      !scripts.includes(name) &&
      [JSON.stringify(name), soleExpression(own[name]!)].some((each) => each && test.includes(each)),
  )
  return changed(facts.env, asDeclared(facts, [...inputs, ...OF_OUR_ACTION, ...forTheTest]))
}

/** The values of our variables that the workflow fills from secrets, whatever they are called. */
export const secretsOf = (facts: JobFacts): string[] =>
  Object.entries({ ...sharedIn(facts), ...listedIn(facts.ownStep?.env) }).flatMap(([name, template]) =>
    /\bsecrets\s*[.[]/.test(template) ? (facts.env[name] ?? []) : [],
  )
