import { isGreen } from '../../search/judge.js'
import { type Answer, culpritOf } from '../../search/proof/claim.js'
import { parentsOf, type Question, unfocused, withRules } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'

const MOST_CORRECTIONS = 3

// c1 rewrites a message, with a syntax error. c2 corrects that very line, and a test of the message fails:  .?F
// The job has been red since c1, for lines that c1 wrote. So the search goes by the exit code, which names c1.
export async function withCorrections(
  searcher: Searcher,
  answers: Answer[],
  search: (question: Question) => Promise<Answer[]>,
): Promise<Answer[]> {
  const [{ finding, question }] = answers as [Answer]
  const { world, rules } = searcher
  if (!rules.repeatsJob || finding.status !== 'ambiguous' || finding.reason.is !== 'untestable')
    return answers
  const [first = '', ...later] = finding.candidates
  const isInLine = finding.candidates.every((sha) => parentsOf(question, sha).length === 1)
  const wasGreen = world.trials.some(
    (trial) => isGreen(trial) && !trial.change && parentsOf(question, first).includes(trial.commit),
  )
  if (!isInLine || !wasGreen || later.length === 0 || later.length > MOST_CORRECTIONS) return answers
  if (!(await world.onlyCorrect(first, later))) return answers
  const byExit = withRules(
    { ...unfocused(question), tests: undefined },
    { goesByExitCode: true, sameFailure: false },
  )
  const next = await search(byExit)
  if (culpritOf(next[0]!) !== first) return answers
  searcher.note(
    'The step fails in another way at that commit, and the commits after it only correct its lines.',
  )
  return next
}
