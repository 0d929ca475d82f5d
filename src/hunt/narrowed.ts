import type { Findings } from '../explain/explain.js'
import type { Settings } from '../options/table.js'
import { languageOf } from '../packages/install-commands.js'
import type { RepositoryWorld } from '../schedule/repository-world.js'
import type { Searcher } from '../search/searcher.js'
import { narrow } from './narrow.js'
import { narrowSubmodule } from './narrow-submodule.js'
import { narrowLockfile } from './packages/narrow-lockfile.js'

async function changesOnlyDependencies(world: RepositoryWorld, commit: string): Promise<boolean> {
  return (await world.overlay.piecesOf(commit)).every(({ path }) => languageOf(path))
}

/** The findings with the part of the culprit that matters: its packages, or its hunks and a submodule's commit. */
export async function narrowed(
  searcher: Searcher,
  world: RepositoryWorld,
  findings: Findings,
  { narrow: isAsked, install, jobs, workers }: Settings<'narrow' | 'install' | 'jobs' | 'workers'>,
): Promise<Findings> {
  const { finding, settled } = findings.answers[0]!
  if (finding.status !== 'found' || finding.proof.job) return findings
  // That an update broke the job is no news to its author. Which package did is.
  if (!isAsked && !(searcher.rules.repeatsJob && (await changesOnlyDependencies(world, finding.culprit))))
    return findings
  const width = jobs * workers
  const unlessStopped = (error: unknown): undefined => world.unlessStopped(error)
  // Nobody needs to hear why what they did not ask for was not done.
  const forPackages = isAsked ? searcher : searcher.withoutNotes()
  const packages = findings.responsible
    ? undefined
    : await narrowLockfile(forPackages, world, settled, finding, { install, width }).catch(unlessStopped)
  // A mix of versions may fail for a reason of its own, so unasked a package is named only if holding it back cures.
  if (!isAsked)
    return packages?.responsible.holdingBack?.atBad === 'passes' ? { ...findings, ...packages } : findings
  if (packages) return { ...findings, ...packages }
  const hunks = await narrow(searcher, world, settled, finding, width)
  const submoduleCulprit = await narrowSubmodule(searcher, world, settled, finding.culprit).catch(
    unlessStopped,
  )
  return { ...findings, hunks, submoduleCulprit }
}
