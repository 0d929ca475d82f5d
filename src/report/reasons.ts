import type { Result } from '../result/result.js'
import type { Stretch } from '../search/finding.js'
import { code, commit, type Line, say, setting } from './document.js'
import { happened, named } from './phrases.js'
import { some } from './words.js'

type Ambiguous = Extract<Result, { status: 'ambiguous' }>

export const aboutLeftover = (path: string): Line =>
  path.endsWith('/')
    ? say`The test uses ${code(path)}, which was there before the search and is the same at every commit. Build it in ${setting('build')}.`
    : say`The test may use ${code(path)}, which was there before the search and may be too new for old commits. Remove or make it anew in ${setting('build')}.`

function aboutStretch(result: Ambiguous, stretch: Stretch): Line[] {
  const [from, until] = [named(result, stretch.from), named(result, stretch.until)]
  const what = happened(result, stretch.trial)
  const patch = setting(`patch: ${stretch.until}`)
  if (stretch.isFromGood) {
    const advice =
      stretch.trial.outcome === 'unprepared'
        ? say`Fix that, or give a later ${setting('good')}.`
        : stretch.trial.outcome.startsWith('build')
          ? say`To go further back, add ${patch}.`
          : !result.hasInstall && stretch.trial.exitCode === 127 && !result.missingFile
            ? say`If one of the project's packages brings that command, set ${setting('install: auto')}. If it is a file that old commits lack, give it as ${setting('keep')}.`
            : result.staleFolder
              ? aboutLeftover(result.staleFolder)
              : result.hasKept || result.revealedBy || stretch.failsOtherwise
                ? say`To go further back, give a test that needs nothing newer than ${setting('good')}.`
                : say`If the test is newer than those commits, give its file as ${setting('keep')}.`
    return [
      say`The oldest commit at which the test was seen to fail is ${until}. None of the older ones that were tried can be tested: at ${commit(stretch.from)}, ${what}. So the cause may even be older than ${setting('good')}.`,
      advice,
    ]
  }
  if (stretch.failsOtherwise && result.find === 'regression') {
    return [
      say`The test fails in two ways. From ${from} on, ${what}. From ${until} on, it fails as it does today.`,
      say`If both are the same bug, search again with ${setting('same-failure: false')}. If the earlier failure only hides today's, search again with ${patch}.`,
    ]
  }
  const broke =
    stretch.trial.outcome === 'build-failed'
      ? `broke the ${stretch.trial.inInstall ? 'install' : 'build'}`
      : `is the first that cannot be tested: ${what}`
  return [
    say`${from} ${broke}. The next commit that can be tested is ${until}, and the change is there already.`,
    say`If that commit fixed the trouble, search again with ${patch}, which applies it to those before.`,
  ]
}

/** Why no commit is named, and the one thing to do next. */
export function whyAmbiguous(result: Ambiguous): Line[] {
  const { candidates, stretch, reason } = result
  const last = named(result, candidates.at(-1)!)
  switch (reason.is) {
    case 'untestable':
      return stretch
        ? aboutStretch(result, stretch)
        : [
            say`These commits cannot be told apart, because all but the last are skipped or cannot be tested. Make one of them testable, and search again.`,
          ]
    case 'not-confirmed':
      return [
        say`The test failed at ${last}, but further runs did not confirm that. See its runs below, and search again once the test is steady there.`,
      ]
    case 'test-not-seen':
      return [
        say`The test fails from ${last} on, but nothing shows that it ran before that commit. Give a ${setting('test')} that runs this one test at every commit.`,
      ]
    case 'may-be-renamed':
      return [
        say`The test fails from ${last} on. Before that commit a test of another name fails, which may be the same one. Search for that test from the commit before, or give a ${setting('fail-pattern')} that matches both.`,
      ]
    case 'step-not-repeated':
      return [
        say`${last} brings the failing test. But a step of the job was not repeated, so old commits may have been tested against today's code or database. Give a ${setting('build')} and a ${setting('test')} that make all that the test needs.`,
      ]
    case 'patch':
      return [
        say`The test fails from ${named(result, stretch?.until ?? candidates[0]!)} on. But your patch begins to apply at that commit too, so the patch may be what makes it fail. Give a new test as ${setting('keep')}, and give as ${setting('patch')} only the lines that fix the build.`,
      ]
    case 'date-untestable':
      return [
        say`The test ${result.find === 'fix' ? 'passes' : 'fails'} from ${last} on. But its parent could not be tested with the packages of that commit's date, so a release between the two may be the cause instead. The registry may be down, or a version unpublished.`,
      ]
    case 'fixed-by-release':
      return [
        say`The test passes from ${last} on. But its parent passes too with the packages of that commit's date, so a package's release made it pass, and no commit did. To see what the commits do, give ${setting('as-of')} one date.`,
      ]
    case 'outside-folder':
      return [
        say`The scripts write to ${code(some(reason.folders, 3))}, which lies outside the work tree and is never cleaned. What one commit's build left there may have decided another's test, and no revert was seen to fix the failure.`,
        say`Build inside the work tree, or empty that folder at the start of the build, and search again.`,
      ]
    case 'held-back':
      return [
        say`The test fails from ${named(result, reason.commit)} on. But that commit calls a command that was blocked, which may be why, and its revert was not seen to fix the failure.`,
        say`Give a ${setting('test')} that shows the failure and changes nothing outside.`,
      ]
    case 'command-disagrees':
      return [
        say`Run by name, the test fails from ${named(result, reason.commit)} on. Your whole command does otherwise there, so the test depends on the others. Give a ${setting('test')} that runs the same tests at every commit.`,
      ]
    case 'revert-does-not-cure':
      return [
        say`Backported to older commits, the test fails from ${named(result, reason.commit)} on. But reverting that commit did not make your command pass. Give the test's file as ${setting('keep')}, and search again.`,
      ]
    case 'only-affected':
      return [
        say`The test fails from ${last} on. But the command tests only what a change affects, so it may have tested nothing before that commit. Give a ${setting('test')} that runs the same tests at every commit.`,
      ]
    case 'job-edits':
      return [
        say`The same files fail with today's job, and did not with the one before, which cannot be repeated here. Look at what ${candidates.length > 1 ? 'these commits change' : say`${last} changes`} in the workflow.`,
      ]
    case 'meant':
      return [
        say`Today's test fails from ${last} on. But that commit changed the test along with the code, so the new behaviour looks intended. Check which of the two tests is right.`,
      ]
    case 'forced-revert':
      return [
        say`With an earlier cause reverted, the test fails from ${last} on. But the revert conflicts with that commit, and may itself be what fails. Fix the earlier cause, and search again.`,
      ]
    case 'hidden-boundary':
      return [
        say`The test first failed at ${named(result, reason.fixed)}, but that was fixed: it passes today with only ${last} reverted. The test was not seen to pass just before that commit, so look at it first.`,
      ]
  }
}
