import { history } from '../__tests__/support/history.js'
import { below, branchy, seeded } from '../__tests__/support/simulation.js'
import { firstbad, plainGit } from './contestants.js'
import { table, target } from './print.js'

const COMMITS = 64
const HISTORIES = 12
const FAIL = 'if [ -e bug ]; then echo "AssertionError: wrong sum"; exit 1; fi'

/** Every script is given to both. The file `broken` is in a stretch of commits. */
const TROUBLES = {
  'A stretch that cannot be imported': `if [ -e broken ]; then echo "ImportError: x"; exit 1; fi; ${FAIL}`,
  'A stretch that does not compile': `if [ -e broken ]; then echo "a.c:1:2: error: x"; exit 2; fi; ${FAIL}`,
  'A stretch that exits 125': `if [ -e broken ]; then exit 125; fi; ${FAIL}`,
  'Stale build output': `mkdir -p out; if [ -e bug ]; then cp bug out; fi; cd out; ${FAIL}`,
}

export async function messy() {
  const rows = []
  let wrong = 0
  for (const [trouble, test] of Object.entries(TROUBLES)) {
    const scores = { ours: [0, 0, 0], peer: [0, 0, 0] }
    for (let seed = 0; seed < HISTORIES; seed++) {
      const random = seeded(rows.length * 100 + seed)
      const [bugFrom, from] = [1 + below(random, COMMITS), 1 + below(random, COMMITS - 24)]
      const repo = history({
        commits: COMMITS,
        bugFrom,
        parents: branchy(random, COMMITS, 0.2),
        files: (_, has) => ({ '.gitignore': 'out\n', broken: has(from) && !has(from + 20) && 'x' }),
      })
      const score = ({ commit, candidates }: { commit: string | null; candidates?: string[] }) =>
        commit === repo.sha(bugFrom)
          ? 0
          : !commit && (candidates?.includes(repo.sha(bugFrom)) ?? true)
            ? 1
            : 2
      scores.peer[score(await plainGit(repo.clone(), repo.sha(0), test))]++
      scores.ours[score(await firstbad(repo.clone(), repo.sha(0), test))]++
    }
    wrong += scores.ours[2]
    rows.push({
      Trouble: trouble,
      'firstbad: right / undecided / wrong': scores.ours.join(' / '),
      'git bisect run': scores.peer.join(' / '),
    })
  }
  table(rows)
  target('no wrong answer', wrong === 0)
}
