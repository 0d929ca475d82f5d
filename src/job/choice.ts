import type { ClassifiedPart } from './classify.js'
import { type Kind, NAMES_A_SERVICE, namesATest } from './kinds.js'
import { firstMigrationIn, migrationIn, ofKind, type Reading } from './reading.js'
import { quoteOf } from './refusals.js'

/** What to do with a step before the test. */
export interface Choice {
  /** The parts that make something of the commit. If there are none, the step is left out. */
  own: ClassifiedPart[]
  /** Those that are left out if the step is repeated. */
  idle: ClassifiedPart[]
  /** Why it is repeated, if it is. */
  reason: string
  /** That would be decided by what it left, and there is nothing to look at. */
  depends?: true
  /** Why it is left out, or a part of it. */
  why: string
  /** What it made of `bad` stays, and may be what the test runs. */
  isDoubt: boolean
}

export interface Setting {
  /** What the steps before it do. An install may undo what this step adds, and a build may have made it. */
  earlier: Kind[]
  /** The test looks at what other suites have left, such as their coverage. */
  readsResults: boolean
  /** A step that is repeated reads its outputs. */
  isNeeded: boolean
  /** Its database is not one that the job started. */
  isElsewhere: boolean
  /** A file that it may have left, and that no known command explains. */
  leftover?: () => string | undefined
}

const COPIES = /^(cp|mv|install|dpkg|rpm|apt\S* .* \.\/)/
const SHARES_ITS_SHELL = /^\s*(function\s|[\w-]+\s*\(\))|(^|[\s;&])(source|\.|eval)\s/m
const SAME_AT_EVERY_COMMIT = /^\s*(secrets|vars|needs)\.[\w.-]+\s*$/
const DEPENDS =
  'Its commands are not known, so it is repeated only if it left a file in the workspace or the temp folder.'

function whyLeftOut({ parts }: Reading): string {
  if (ofKind(parts, 'server', 'service', 'migration').length > 0)
    return 'It starts or prepares a service, which is running.'
  if (ofKind(parts, 'machine', 'download', 'packages').length > 0)
    return 'It sets up the machine, which is done.'
  if (ofKind(parts, 'check', 'other').length > 0) return 'It is a check that makes nothing for the test.'
  return 'It only prints, or sets variables that are inherited.'
}

function reasonFor(reading: Reading, own: ClassifiedPart[], { isNeeded, readsResults }: Setting): string {
  const has = (...kinds: Kind[]): boolean => ofKind(own, ...kinds).length > 0
  const reasons: [boolean, string][] = [
    [has('install', 'packages'), "It installs the project's packages."],
    [has('build'), 'It builds.'],
    [own.some((part) => migrationIn(reading, part)), 'It prepares a database.'],
    [has('files'), 'It changes files.'],
    [isNeeded, 'A later step reads its output.'],
    [readsResults && has('check', 'other'), 'The test reads its results.'],
  ]
  return reasons.flatMap(([holds, reason]) => (holds ? reason : [])).join(' ')
}

/** The parts that make something of the commit, if those that are not known do. */
function workOf(reading: Reading, setting: Setting, download: number, foreign: number): ClassifiedPart[] {
  const { parts, titled, title } = reading
  const { earlier, readsResults, isElsewhere } = setting
  const setsUp = ofKind(parts, 'server', 'service', 'machine', 'download').length > 0
  const installs = ofKind(parts, 'install').length > 0
  return parts.filter((part, index) => {
    const { kind, isProjects } = part
    if (foreign >= 0 && index >= foreign && kind !== 'install') return false
    if (kind === 'packages') return installs || earlier.length > 0 || ofKind(parts, 'build').length > 0
    if (kind === 'check') return readsResults
    if (kind !== 'other' && kind !== 'migration') return kind === 'install' || kind === 'build'
    if (isElsewhere && migrationIn(reading, part)) return false
    return setsUp
      ? titled === 'build' ||
          installs ||
          (isProjects === true && download < 0 && !NAMES_A_SERVICE.test(title))
      : readsResults || titled !== 'check'
  })
}

/** The unknown parts that need a reason. One that comes before known work may prepare the shell for it. */
function unprovenIn(reading: Reading, work: ClassifiedPart[]): ClassifiedPart[] {
  const isUnknown = (part: ClassifiedPart): boolean => part.kind === 'other' && !migrationIn(reading, part)
  const lastKnown = work.findLastIndex((part) => !isUnknown(part))
  if (lastKnown >= 0 && SHARES_ITS_SHELL.test(reading.script.text)) return []
  return work.filter((part, index) => isUnknown(part) && (index > lastKnown || part.isProjects))
}

/** Whether what a script hands on may differ from commit to commit. */
const computesValues = ({ parts, script }: Reading): boolean =>
  parts.some(({ commands }) => commands.some(({ isNested }) => isNested)) ||
  script.late.some((expression) => !SAME_AT_EVERY_COMMIT.test(expression))

/** Whether a part that is not repeated may have started or stored the code of `bad`. */
function mayHoldProject({ parts, title }: Reading, { earlier }: Setting, part: ClassifiedPart): boolean {
  const has = (...kinds: Kind[]): boolean => ofKind(parts, ...kinds).length > 0
  if (part.kind === 'server') return !NAMES_A_SERVICE.test(title)
  if (has('download')) return false
  return part.kind === 'other' || part.kind === 'migration'
    ? has('server', 'service', 'machine') && part.isProjects === true
    : part.kind === 'machine' && (earlier.includes('build') || has('build')) && COPIES.test(part.by)
}

export function choose(reading: Reading, setting: Setting): Choice {
  const { parts, titled, title, script } = reading
  const setUp = ofKind(parts, 'server', 'service', 'machine', 'download')
  const download = parts.findIndex(({ kind }) => kind === 'download')
  // What is downloaded and then entered is another project.
  const foreign = parts.findIndex(
    ({ by }, index) => download >= 0 && index > download && /^(cd|pushd) |^(make -C|cmake -S)/.test(by),
  )
  const possible = workOf(reading, setting, download, foreign)
  const isScriptHandingOn = parts.some(({ handsOn }) => handsOn)
  const setsVariables = isScriptHandingOn || /GITHUB_(ENV|PATH)/.test(script.text)
  const unproven =
    setsVariables || setting.isNeeded || setting.readsResults ? [] : unprovenIn(reading, possible)
  const leftover = unproven.length > 0 ? setting.leftover?.() : undefined
  const dropped = setting.leftover && leftover === undefined ? unproven : []
  const work = possible.filter((part) => !dropped.includes(part))

  const isCheck = titled === 'check' || namesATest(title)
  const isOnlyForChecks = work.length === 0 && isCheck && ofKind(parts, 'check').length > 0
  const keepsFiles = download < 0 && (work.length > 0 || setUp.length === 0) && !isOnlyForChecks
  const handsOn = setUp.length === 0 && setsVariables && (computesValues(reading) || isScriptHandingOn)
  const own = parts.filter(
    (part) =>
      work.includes(part) || (part.kind === 'files' && keepsFiles) || (part.kind === 'shell' && handsOn),
  )
  const idle = parts.filter(
    (part, index) => !own.includes(part) && (part.kind !== 'shell' || index === foreign),
  )

  const migration = setting.isElsewhere ? firstMigrationIn(reading) : undefined
  const depends = unproven.length > 0 && !setting.leftover
  const known = reasonFor(reading, own, setting)
  const reason = [known, leftover && `It may have left ${JSON.stringify(leftover)}.`]
    .filter(Boolean)
    .join(' ')
  const isRepeated = own.length > 0 || setting.isNeeded
  const whys: [unknown, () => string][] = [
    [
      migration,
      () => `Its database may not be the job's own, so ${quoteOf({ by: migration! })} is never run again.`,
    ],
    [dropped[0], () => `Nothing is known of ${quoteOf(dropped[0]!)}, and it left no file or variable.`],
    [isRepeated, () => 'What it starts or sets up is left out of it.'],
  ]
  return {
    own,
    idle:
      foreign >= 0 && ofKind(parts, 'install').length > 0
        ? idle.filter(({ kind }) => kind !== 'shell')
        : idle,
    reason: reason || (depends ? DEPENDS : 'It sets variables for later steps.'),
    depends: (depends && !known) || undefined,
    why: whys.find(([holds]) => holds)?.[1]() ?? whyLeftOut(reading),
    // An unknown command may have built where we do not look.
    isDoubt:
      idle.some((part) => mayHoldProject(reading, setting, part)) ||
      migration !== undefined ||
      (dropped.length > 0 && !isCheck),
  }
}
