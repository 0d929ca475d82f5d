import { existsSync, readFileSync, rmSync } from 'node:fs'

/** The git commands that scripts have run, which git writes down itself. It tells their changes from a person's. */
export class Trace {
  constructor(private readonly file: string) {}

  /** For the scripts. A trace of the user's own comes first. */
  get environment(): Record<string, string> {
    return process.env.GIT_TRACE2 ? {} : { GIT_TRACE2: this.file }
  }

  /** The words of each command, in lower case. */
  read(): Set<string>[] {
    const text = existsSync(this.file) ? readFileSync(this.file, 'utf8') : ''
    const commands = new Set([...text.matchAll(/(?:^| )start (.*)/gm)].map(([, line]) => line!.toLowerCase()))
    return [...commands].map((line) => new Set(line.replaceAll("'", '').split(' ')))
  }

  clear(): void {
    rmSync(this.file, { force: true })
  }
}

/** Whether a command can have set `key`: `git config KEY …`, or one such as `git remote add NAME`. */
export function namesSetting(commands: Set<string>[], key: string): boolean {
  const [section = '', ...rest] = key.toLowerCase().split('.')
  const name = rest.slice(0, -1).join('.')
  const isQuestion = (words: Set<string>): boolean =>
    [...words].at(-1) === key.toLowerCase()
      ? ![...words].some((word) => /^(--)?unset/.test(word))
      : words.has('get-url')
  // Removing a remote also removes it as the upstream of each branch.
  const changesUpstreams = (words: Set<string>): boolean =>
    section === 'branch' && words.has('remote') && ['remove', 'rm', 'rename'].some((word) => words.has(word))
  return commands.some(
    (words) =>
      !isQuestion(words) &&
      (changesUpstreams(words) ||
        words.has(key.toLowerCase()) ||
        words.has(`${section}.${name}`) ||
        (words.has(section) && (name === '' || section === 'submodule' || words.has(name)))),
  )
}

const ABOUT_THE_BRANCH =
  /^(symbolic-ref|branch|name-rev|--abbrev-ref|--symbolic(-full-name)?|--branch|--all)(=|$)|@\{(u|upstream|push)\}|%d/

export const asksForBranch = (words: Set<string>): boolean =>
  [...words].some((word) => ABOUT_THE_BRANCH.test(word)) ||
  (words.has('status') && ![...words].some((word) => /^(-s|--short|--porcelain.*)$/.test(word)))
