import { type ClassifiedPart, Classifier } from './classify.js'
import { partsOf, roughPartsOf } from './commands.js'
import type { JobFacts } from './facts.js'
import { type Kind, kindOfTitle } from './kinds.js'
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

export const isForPosixShell = (shell: string, os: unknown): boolean =>
  shell ? /^(\S*\/)?((ba|da|z|k)?sh|msys2)\b/i.test(shell) : os !== 'Windows'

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

export const ofKind = (parts: ClassifiedPart[], ...kinds: Kind[]): ClassifiedPart[] =>
  parts.filter(({ kind }) => kinds.includes(kind))

/** The part that publishes or notifies. Where the step's name says so, any that might. */
export function reachesOutside({ parts, titled, script }: Reading): ClassifiedPart | undefined {
  const [plain] = ofKind(parts, 'publish', 'notify')
  if (plain || (titled !== 'publish' && titled !== 'notify') || script.text.includes('--dry-run'))
    return plain
  const [suspect] = ofKind(parts, 'other', 'download', 'build', 'machine', 'server')
  return suspect && { ...suspect, kind: titled }
}

/** The words by which a part changes a database. Where the step's name says so, any that might. */
export const migrationIn = (
  { titled }: Reading,
  { kind, by, migration }: ClassifiedPart,
): string | undefined => migration ?? (kind === 'other' && titled === 'migration' ? by : undefined)

export const firstMigrationIn = (reading: Reading): string | undefined =>
  reading.parts.map((part) => migrationIn(reading, part)).find(Boolean)

/** A script, and those of the project that it runs. */
export const wholeTextOf = ({ script, parts }: Reading): string =>
  [script.text, ...parts.flatMap(({ sources = [] }) => sources)].join('\n')
