import { NOT_CONFIRMED } from '../finding.js'
import { testKey } from '../per-test/results.js'
import { changeKey, runsOnlySome, tidyChange } from '../setup.js'
import { confirmations } from '../step.js'
import { ranTest } from '../trial.js'
import { undoing } from './later-commits.js'
import type { Proof } from './proof.js'
import { type Against, type Context, need, type Reasoning, runOrReuse, unproved } from './ruling.js'

const MORE_RUNS = 4

/** Whether one commit has had two results: in any test, or in the target tests alone and among the others. */
function isUnsteady({ trials, question: { tests = [] } }: Context): boolean {
  const results = new Map<string, string>()
  const differs = (key: string, result: unknown): boolean =>
    (results.get(key) ?? results.set(key, String(result)).get(key)) !== String(result)
  return trials.filter(ranTest).some(({ tree, change, exitCode, tests: run }) => {
    const failed = run?.failed.map(testKey).sort() ?? []
    const key = tree + changeKey(tidyChange({ ...change, focus: undefined, byName: undefined }))
    const ofTargets = tests.length > 0 ? tests.map((test) => failed.includes(testKey(test))) : exitCode === 0
    return differs(key, ofTargets) || (!runsOnlySome(change) && differs(`${key} all`, failed))
  })
}

// From c1 on the test fails every other time. It has failed three times at c3, and passed three times at c2:  .?.F
// Where anything hints at such luck, the passes are repeated.
export function* isNoLuckyPass(context: Context, proof: Proof): Reasoning<Against | undefined> {
  const { question, commit, parents, bad, evidence, suspect } = context
  const { graph, rules, known } = question
  if (suspect.estimate ?? (rules.confirm === 0 || known?.includes(graph.node(commit)))) return undefined
  const isDoubtful = isUnsteady(context)
  const passing = [...parents, commit]
    .map((sha) => graph.node(sha))
    .filter((node) => isDoubtful && evidence.count(node).passed > 0 && !evidence.lacksTests(node))
  yield* need(passing.flatMap((node) => confirmations(evidence, node, rules.confirm + MORE_RUNS)))

  const wasReverted = proof.revert === 'fixes' && graph.trees[graph.node(commit)] !== graph.trees[graph.head]
  // That a revert cures is a hint too, if a later commit has undone the suspect already.
  if (!wasReverted || !(isDoubtful || undoing(context, proof).length > 0)) return undefined
  const check = {
    commit: bad,
    change: { revert: commit },
    purpose: 'revert',
    confirm: rules.confirm,
  } as const
  return (yield* runOrReuse(context, check)).standing === 'mixed'
    ? unproved([commit], NOT_CONFIRMED)
    : undefined
}
