import { FACTS, type FailedTest, hashOf, pack } from '../../../src/search/per-test/results.js'
import { packLine } from '../../../src/search/output.js'
import { lineOf } from '../../../src/trial/output/lines.js'
import type { Trial } from '../../../src/search/trial.js'
import { faultsIn, FEATURES, type Files, type Project } from './history.js'

export interface Way {
  /** The titles of the tests that are run alone. */
  only?: string[]
  /** The files that are run alone. */
  files?: string[]
  isByName?: boolean
  verbose?: boolean
  hasBadRelease?: boolean
  /** The features whose failure at `bad` an earlier step has left in a cache. */
  cached?: string[]
  /** The history has a commit whose message fails a check. */
  isUnsigned?: boolean
  /** The features that fail for the job, or for what lies around it. */
  broken?: string[]
  /** Faults that have no effect. Only a twin has those. */
  dormant?: number[]
  random?: () => number
}

const hashes = new Map<string, string>()
const hashed = (fact: string) => hashes.get(fact) ?? hashes.set(fact, hashOf(fact)).get(fact)!

export const fileOf = (feature: string) => `test/${feature}.js`

export const nameOf = (files: Files, feature: string) =>
  files[`test/${feature}`] &&
  `${files[`test/${feature}`]}${files[`data/${feature}`] ? `[${files[`data/${feature}`]}]` : ''}`

function fails(
  { rates }: Project,
  files: Files,
  feature: string,
  { only, files: onlyFiles, hasBadRelease, random, cached, broken, dormant = [] }: Way,
) {
  const isBroken =
    broken?.includes(feature) === true ||
    faultsIn(files, feature, { isAlone: (only ?? onlyFiles) !== undefined, hasBadRelease }).some(
      (fault) => !dormant.includes(fault),
    ) ||
    (files[`option/${feature}`] !== undefined && cached?.includes(feature) === true)
  return rates && random ? random() < rates[isBroken ? 0 : 1] : isBroken
}

const packed = new Map<string, string>()

/** The output of a linter, which names each file that it looks at. */
const listed = (files: Files, failed: FailedTest[]) =>
  [
    ...Object.keys(files).flatMap((path) =>
      path.startsWith('filler/') && files[path] ? `Checking f${path.slice(7)}.js` : [],
    ),
    ...failed.map(({ file }) =>
      file!.includes('/') ? `${file}:1:1: error: the value is wrong` : `Error: the ${file} is wrong`,
    ),
  ]
    .map((line) => packed.get(line) ?? packed.set(line, packLine(lineOf(line)!)).get(line))
    .join('')

/** What the user's command does with these files, as its output would be read. */
export function runCommand(project: Project, written: Files, way: Way = {}): Partial<Trial> {
  const files = project.means ? { ...written, ...project.means(written) } : written
  const { output, bails, isSlow, crashes, lists } = project.runner
  if (files.build) return { outcome: 'build-failed', exitCode: 1 }
  const isRead = output !== 'unread'
  const stopsAt = (check: string, kinds: string[]) => ({
    exitCode: 1,
    signature: { kinds: isRead ? kinds : [], tests: [] },
    ...(lists && { lines: listed({}, [{ file: check } as FailedTest]) }),
  })
  if (way.isUnsigned) return stopsAt('message', [])
  if (files.lint) return stopsAt('lint', ['compile error'])
  if (files['test/setup']) return stopsAt('setup', ['ImportError'])

  const namesPasses = output === 'verbose' || (output === 'quiet' && way.verbose)
  const [facts, failed] = [[] as string[], [] as FailedTest[]]
  let [ran, isCutShort, unselected] = [0, false, false]
  for (const feature of FEATURES) {
    const [name, file] = [nameOf(files, feature), fileOf(feature)]
    if (!name) continue
    facts.push(FACTS.exists(file))
    if (way.files && !way.files.includes(file)) continue
    if (way.only && !way.only.some((each) => each.split('[')[0] === files[`test/${feature}`])) continue
    if (files[`shard/${feature}`] && (!way.isByName || output === 'terse')) continue
    unselected ||= files[`shard/${feature}`] !== undefined
    isCutShort ||= bails === true && failed.length > 0
    if (isCutShort) continue
    if (namesPasses) facts.push(FACTS.finished(file))
    if (files[`skip/${feature}`]) {
      if (namesPasses) facts.push(FACTS.skipped(name))
      continue
    }
    ran++
    if (fails(project, files, feature, way)) failed.push({ name, file, kinds: ['AssertionError'] })
    else if (namesPasses) facts.push(FACTS.passed(name), FACTS.passed(name, file))
  }
  const exitCode = Number(failed.length > 0)
  const signature = exitCode ? { kinds: isRead ? ['AssertionError'] : [], tests: [] } : undefined
  const testMs = isSlow && !way.only && !way.files ? 9000 : 1000
  if (crashes && exitCode) {
    const extent = {
      ran: 0,
      ends: 0,
      cutShort: 'yes' as const,
      stoppedIn: [failed[0].file!],
      focusedBy: 'model',
    }
    return { exitCode, signature, testMs, tests: { passed: '', failed: [], extent } }
  }
  if (!isRead) return { exitCode, signature, testMs, ...(lists && { lines: listed(files, failed) }) }
  const extent = {
    ran: ran + Number(!way.only),
    ends: 1,
    cutShort: isCutShort ? ('yes' as const) : undefined,
    unnamedPasses: !namesPasses || undefined,
    quiet: !namesPasses && output === 'quiet' ? ['model'] : undefined,
    focusedBy: output === 'mute' ? undefined : 'model',
  }
  return {
    exitCode,
    signature,
    testMs,
    unselected: unselected || undefined,
    tests: { passed: pack(facts.map(hashed)), failed, extent },
  }
}
