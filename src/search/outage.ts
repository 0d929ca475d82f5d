import { couldSayMore, type Evidence } from './evidence.js'
import type { Node } from './graph.js'
import { isGreen } from './judge.js'
import type { Trial } from './trial.js'

// A flaky test seldom fails this often in a row at a commit where it had only passed.
const FAILURES_TO_DISTRUST = 4
// More than this many are a flaky test.
const MOST_OUTAGES = 2
/** The wait before each run of the control. After the last, the search stops. */
export const PAUSES_MS = [0, 0, 0, 1000, 1000, 2000, 4000, 8000]

/** Runs that failed for something outside the repository, such as a service that went down. */
export interface Outages {
  distrusted: Set<Trial>
  /** Set while a commit that passed has failed, and nothing has passed since. `control` will tell why. */
  suspected?: { control: Node; failures: Trial[] }
}

/** Looks for times when commits that had passed failed every time. Only a test that seemed steady can show one. */
export function outagesIn({
  question,
  trials,
  judge,
  withOutcome,
  passingEnds,
  failingEnds,
}: Evidence): Outages {
  const { graph, rules } = question
  const distrusted = new Set<Trial>()
  if (rules.metric || rules.strategy === 'statistical') return { distrusted }
  const [passed, failed] = [new Set<string>(), new Set<string>()]
  let sinceLastPass: Trial[] = []
  let outages = 0
  // Where no passing end could be tested, the first commit that passed stands in for it.
  const ends = (nodes: Node[]): string[] => nodes.map((node) => graph.trees[node]!)
  const isInDoubt = (): boolean =>
    ends(passingEnds).some((tree) => failed.has(tree)) || ends(failingEnds).some((tree) => passed.has(tree))
  const control = (): Node | undefined =>
    passingEnds.find((end) => passed.has(graph.trees[end]!)) ??
    (isInDoubt() ? undefined : graph.withTree([...passed][0] ?? '')[0])
  const relapses = (): Trial[] => sinceLastPass.filter(({ tree, change }) => !change && passed.has(tree))
  const atControl = (): Trial[] => relapses().filter(({ tree }) => tree === graph.trees[control()!])

  for (const trial of trials) {
    if (trial.answer || trial.replayed || graph.withTree(trial.tree).length === 0) continue

    const read = withOutcome(trial)
    const saysNothing =
      read.hunted === 'absent' ||
      (isGreen(trial) ? judge(trial) === 'untestable' : read.hunted === 'unnamed' || couldSayMore(read))
    // A run of the control must count one way or the other, or it would be asked for without end.
    if (saysNothing && trial.purpose !== 'control') continue
    if (saysNothing ? read.hunted === 'unknown' : judge(trial) !== 'good') {
      sinceLastPass.push(trial)
      continue
    }
    const wasOutage = atControl().length >= FAILURES_TO_DISTRUST
    if (wasOutage && ++outages > MOST_OUTAGES) return { distrusted: new Set() }
    for (const each of sinceLastPass) {
      if (wasOutage) distrusted.add(each)
      else if (!each.change && judge(each) === 'bad') failed.add(each.tree)
    }
    sinceLastPass = []
    if (!trial.change) passed.add(trial.tree)
    if (rules.retries === 0 && [...failed].some((tree) => passed.has(tree))) return { distrusted }
  }
  // Whoever asks for retries expects a relapse now and then.
  if (control() === undefined || relapses().length <= Math.min(rules.retries, 1)) return { distrusted }
  const suspected = { control: control()!, failures: atControl() }
  return { distrusted: new Set([...distrusted, ...sinceLastPass]), suspected }
}
