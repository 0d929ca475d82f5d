import { isGreen } from './judge.js'
import { changeKey } from './setup.js'
import { ranTest, type Trial } from './trial.js'

const resultOf = (trial: Trial): string =>
  JSON.stringify([isGreen(trial), trial.signature?.kinds, trial.tests?.failed.map(({ name }) => name)])

/**
 * Whether two commits with one tree have had different results, as under a check of commit messages. From then on no two
 * share their runs. A flaky test can cause that too, and it then shows in the runs of a single commit.
 */
export function twinsDiffer(trials: readonly Trial[], last: Trial): boolean {
  const isTelling = (trial: Trial): boolean => ranTest(trial) && trial.metric === undefined
  const differs = (trial: Trial): boolean =>
    changeKey(trial.change) === changeKey(last.change)
      ? isTelling(trial) && isTelling(last) && resultOf(trial) !== resultOf(last)
      : // Tests are backported to one that comes before them, and not to one that comes after.
        String(trial.change?.testsOf) !== String(last.change?.testsOf)
  return trials.some((trial) => trial.tree === last.tree && trial.commit !== last.commit && differs(trial))
}

/** The trial as one of a commit that stands for its own tree. */
export function byCommit(trial: Trial): Trial {
  const { commit, tree, installedFor } = trial
  return { ...trial, tree: commit, installedFor: installedFor === tree ? commit : installedFor }
}
