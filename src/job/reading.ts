import { type ClassifiedPart, Classifier } from './classify.js'
import { partsOf, roughPartsOf } from './commands.js'
import type { JobFacts } from './facts.js'
import { type Kind, kindOfTitle, NAMES_A_SERVICE, namesATest } from './kinds.js'
import { filledIn, folderOf, Rehearsal, settingOf, shownName, type Template, written } from './preview.js'
import type { Step } from './steps.js'

/** A `run` step, with what each part of its script does. */
export interface Reading {
  step: Step
  script: Template
  parts: ClassifiedPart[]
  /** What its name says. */
  titled?: Kind
  title: string
}

const VARIABLE = /\$\{?([A-Za-z_]\w*)\}?/g

const COPIES = /^(cp|mv|install|dpkg|rpm|apt\S* .* \.\/)/

export const isForPosixShell = (shell: string, os: unknown): boolean =>
  shell ? /^(\S*\/)?(ba|da|z|k)?sh\b/.test(shell) : os !== 'Windows'

export function osOf({ contexts: { runner } }: JobFacts): unknown {
  return typeof runner === 'object' && runner !== null && 'os' in runner ? runner.os : undefined
}

export function readStep(
  facts: JobFacts,
  step: Step,
  isSelfBuilding?: (program: string) => boolean,
): Reading {
  const script = new Rehearsal(facts, step, () => true).script()
  const value = (expression: string): string | undefined => written(facts, `\${{${expression}}}`, step)
  const withValues = (word: string): string =>
    filledIn({ ...script, text: word }, (expression) => value(expression) ?? '$unknown').replace(
      VARIABLE,
      (whole, name: string) => value(`env.${name}`) ?? whole,
    )
  const shell = written(facts, settingOf(facts, step, 'shell'), step) ?? ''
  const parts = (isForPosixShell(shell, osOf(facts)) ? partsOf : roughPartsOf)(script.text)
  const title = step.definition.name ? shownName(facts, step) : ''
  return {
    step,
    script,
    parts: new Classifier(facts.read, withValues, isSelfBuilding).parts(parts, folderOf(facts, step)),
    titled: kindOfTitle(title),
    title,
  }
}

const ofKind = (parts: ClassifiedPart[], ...kinds: Kind[]): ClassifiedPart[] =>
  parts.filter(({ kind }) => kinds.includes(kind))

/** The part that publishes or notifies. Where the step's name says so, any that might. */
export function reachesOutside({ parts, titled, script }: Reading): ClassifiedPart | undefined {
  const [plain] = ofKind(parts, 'publish', 'notify')
  if (plain || (titled !== 'publish' && titled !== 'notify') || script.text.includes('--dry-run'))
    return plain
  const [suspect] = ofKind(parts, 'other', 'download', 'build', 'machine', 'server')
  return suspect && { ...suspect, kind: titled }
}

/** What to do with a step before the test. */
export interface Choice {
  /** The parts that make something of the commit. If there are none, the step is left out. */
  own: ClassifiedPart[]
  /** Those that are left out if the step is repeated. */
  idle: ClassifiedPart[]
  why: string
  /** What it made of `bad` stays, and may be what the test runs. */
  isDoubt: boolean
}

export interface Setting {
  /** What the steps before it do. An install may undo what this step adds, and a build may have made it. */
  earlier: Kind[]
  /** The test looks at what other suites have left, such as their coverage. */
  readsResults: boolean
}

function whyLeftOut({ parts }: Reading): string {
  if (ofKind(parts, 'server', 'service').length > 0)
    return 'It starts or prepares a service, which is running.'
  if (ofKind(parts, 'machine', 'download', 'packages').length > 0)
    return 'It sets up the machine, which is done.'
  if (ofKind(parts, 'check').length > 0) return 'It is a check that makes nothing for the test.'
  return 'It only prints, or sets variables that are inherited.'
}

export function choose(reading: Reading, { earlier, readsResults }: Setting): Choice {
  const { parts, titled, title, script } = reading
  const setUp = ofKind(parts, 'server', 'service', 'machine', 'download')
  const download = parts.findIndex(({ kind }) => kind === 'download')
  const installs = ofKind(parts, 'install').length > 0
  const followsBuild = earlier.includes('build') || ofKind(parts, 'build').length > 0
  // What is downloaded and then entered is another project.
  const foreign = parts.findIndex(
    ({ by }, index) => download >= 0 && index > download && /^(cd|pushd) |^(make -C|cmake -S)/.test(by),
  )
  const isOwn = ({ kind, isProjects }: ClassifiedPart, index: number): boolean => {
    if (foreign >= 0 && index >= foreign && kind !== 'install') return false
    if (kind === 'packages') return installs || earlier.includes('install') || followsBuild
    if (kind === 'check') return readsResults
    if (kind === 'other')
      return setUp.length === 0
        ? readsResults || titled !== 'check'
        : titled === 'build' ||
            installs ||
            (isProjects === true && download < 0 && !NAMES_A_SERVICE.test(title))
    return kind === 'install' || kind === 'build'
  }
  const work = parts.filter(isOwn)
  const isOnlyForChecks =
    work.length === 0 && (titled === 'check' || namesATest(title)) && ofKind(parts, 'check').length > 0
  const keepsFiles = download < 0 && (work.length > 0 || setUp.length === 0) && !isOnlyForChecks
  const computes =
    parts.some(({ commands }) => commands.some(({ isNested }) => isNested)) || script.late.length > 0
  const handsOn = setUp.length === 0 && computes && /GITHUB_(ENV|PATH)/.test(script.text)
  const own = parts.filter(
    (part) =>
      work.includes(part) || (part.kind === 'files' && keepsFiles) || (part.kind === 'shell' && handsOn),
  )
  const idle = parts.filter(
    (part, index) => !own.includes(part) && (part.kind !== 'shell' || index === foreign),
  )
  const mayHoldProject = ({ kind, by, isProjects }: ClassifiedPart): boolean => {
    if (kind === 'server') return !NAMES_A_SERVICE.test(title)
    if (download >= 0) return false
    return kind === 'other'
      ? setUp.length > 0 && isProjects === true
      : kind === 'machine' && followsBuild && COPIES.test(by)
  }
  const isDoubt = idle.some(mayHoldProject)
  return {
    own,
    idle: foreign >= 0 && installs ? idle.filter(({ kind }) => kind !== 'shell') : idle,
    why: whyLeftOut(reading),
    isDoubt,
  }
}
