import { createHash } from 'node:crypto'
import { usualCommands } from '../packages/install-commands.js'
import { managersCalledBy, otherManagersCalledBy } from '../packages/managers/index.js'
import type { Manifests } from '../packages/manifests.js'
import { INSTALLS_FOR_PYTHON } from './install/python-environment.js'
import type { Settings } from '../options/table.js'
import { shell as readShell } from '../options/values.js'
import type { Clean } from '../workspace/checkout/checkout.js'
import type { Patterns } from './output/output-reader.js'
import type { HoldBack } from './script/held-back.js'
import { type Command, writeScript } from './script/shell.js'
import type { JobStep } from './script/steps.js'

export type Script = ({ command: Command } | { steps: JobStep[] }) & {
  timeoutMs: number
  /** Printed first, for a command that the user did not write. */
  announcement?: string
  /** Its text, if the folders that this names are to be watched. */
  spelled?: string
}

/** The steps of a job that run in place of the scripts, whose text then only describes them. */
export type JobSteps = Partial<Record<'install' | 'build' | 'test', JobStep[]>>

/** How the scripts of a repeated job run. */
export interface JobRun {
  steps: JobSteps
  /** Of our own variables, those that the job's scripts may get. */
  environment: NodeJS.ProcessEnv
  holdBack: HoldBack
}

/** How a tree's dependencies are installed. Folders are below the top of the work tree. */
export interface Installation {
  scriptsFor: (manifests: Manifests) => (Script & { folder: string })[]
  /** The text of those scripts. For one that names no package manager, the usual commands too. */
  commandsFor: (manifests: Manifests) => string
  /** A command of ours, run as those scripts are. */
  script: (command: string, folder: string) => Script & { folder: string }
}

/** How every commit is tested. */
export interface Procedure {
  /** Missing where a person judges every commit. */
  test?: Script
  install?: Installation
  build?: Script
  /** The working directory below the top of the work tree. */
  prefix: string
  clean: Clean
  patterns: Patterns
  /** Globs of JUnit reports. */
  junit: string[]
  /** The text of `test`, where its output is to be read for how its tests did. */
  testsFrom?: string
  /** The text of all scripts, where they need a Python environment of their own. */
  forPython?: string
  /** Missing where the test is the user's own. */
  job?: Omit<JobRun, 'steps'>
  /** The folders that the job's own install has filled, below the top of the work tree, and its commit. */
  installed?: { commit: string; folders: string[] }
  /** A run's lines are kept, to set the failure against that of a change's base. */
  comparesOutput?: boolean
}

/** What takes the place of a procedure's scripts, for a run of the job as another commit has it. */
export type OtherJob = Pick<Procedure, 'build' | 'test' | 'job'> & { commit: string; installs: boolean }

/** Its installs are part of its build, since one that is in place was made by other steps. */
export function otherJobOf(
  commit: string,
  job: JobRun,
  settings: Settings<'timeout' | 'build-timeout'>,
): OtherJob {
  const { install = [], build = [], test = [] } = job.steps
  const before = [...install, ...build]
  return {
    commit,
    job,
    installs: install.length > 0,
    ...(before.length > 0 && { build: { steps: before, timeoutMs: settings['build-timeout'] } }),
    test: { steps: test, timeoutMs: settings.timeout },
  }
}

type ProcedureSettings = Settings<
  | 'test'
  | 'build'
  | 'install'
  | 'shell'
  | 'timeout'
  | 'build-timeout'
  | 'clean'
  | 'junit'
  | 'same-failure'
  | 'fail-pattern'
  | 'pass-pattern'
  | 'metric'
>

function installationOf(
  settings: ProcedureSettings,
  prefix: string,
  scratch: string,
  steps: JobStep[] | undefined,
): Installation | undefined {
  const { install, shell } = settings
  if (install === undefined) return undefined
  const script = (text: string, folder: string, ownShell?: string): Script & { folder: string } => ({
    announcement: ownShell ? undefined : `$ ${text}\n`,
    command: writeScript(
      ownShell ?? readShell(''),
      text,
      scratch,
      `install-${createHash('sha256').update(text).digest('hex').slice(0, 8)}`,
    ),
    timeoutMs: settings['build-timeout'],
    folder,
  })
  const written = (): Script & { folder: string } =>
    steps ? { steps, timeoutMs: settings['build-timeout'], folder: prefix } : script(install, prefix, shell)
  const own = install.toLowerCase() === 'auto' ? undefined : [written()]
  const usual = ({ files, standsAlone }: Manifests): ReturnType<typeof usualCommands> =>
    usualCommands(new Set(files.keys()), prefix, standsAlone)
  const namesManager = [...managersCalledBy(install), ...otherManagersCalledBy(install)].length > 0
  return {
    script,
    scriptsFor: (manifests) => own ?? usual(manifests).map(({ command, folder }) => script(command, folder)),
    commandsFor: (manifests) =>
      [install, ...(namesManager ? [] : usual(manifests).map(({ command }) => command))].join('\n'),
  }
}

/** Saves the scripts in `scratch`. */
export function procedureOf(
  settings: ProcedureSettings,
  prefix: string,
  scratch: string,
  job?: JobRun,
): Procedure {
  const { test, build, shell, clean, junit, metric } = settings
  const script = (name: keyof JobSteps, text: string | undefined, timeoutMs: number): Script | undefined => {
    const steps = job?.steps[name]
    if (text === undefined) return undefined
    const spelled = name === 'build' ? text : undefined
    return steps
      ? { steps, timeoutMs }
      : { command: writeScript(shell, text, scratch, name), timeoutMs, spelled }
  }
  const patterns = { fail: settings['fail-pattern'], pass: settings['pass-pattern'], metric }
  const judgesByTests =
    settings['same-failure'] && junit.length === 0 && !Object.values(patterns).some(Boolean)
  const all = [settings.install, build, test].join('\n')
  return {
    forPython: settings.install !== undefined || INSTALLS_FOR_PYTHON.test(all) ? all : undefined,
    install: installationOf(settings, prefix, scratch, job?.steps.install),
    test: script('test', test, settings.timeout),
    build: script('build', build, settings['build-timeout']),
    job,
    prefix,
    clean,
    patterns,
    junit,
    testsFrom: judgesByTests ? test : undefined,
  }
}
