import type { ChildProcessWithoutNullStreams } from 'node:child_process'
import { mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { borrowObjects, initBare, type Repository } from './repository.js'

export interface BisectRange {
  bad: string
  goods: string[]
  firstParent: boolean
  pathspecs: string[]
}

const EXIT_CODES = { good: 0, bad: 1 }

// Git starts this at each step. It names the commit and exits with the code we answer, so a step costs
// one shell. If we die, `read` fails and 255 stops git.
const WRAPPER = 'echo; echo "firstbad-step $(git rev-parse BISECT_HEAD)"; read code; exit "${code:-255}"'

/**
 * A real `git bisect run`. It works in a scratch repository that borrows the objects, and checks nothing
 * out, so the user's repository never holds bisect state, even after a kill.
 */
export class BisectRun {
  private constructor(
    private readonly child: ChildProcessWithoutNullStreams,
    private readonly lines: AsyncIterator<string, undefined>,
    private readonly ended: Promise<unknown>,
  ) {}

  static async start(
    repository: Repository,
    scratch: string,
    range: BisectRange,
    signal: AbortSignal,
  ): Promise<BisectRun | undefined> {
    const directory = mkdtempSync(join(scratch, 'bisect-'))
    const git = await repository.git.at(directory, { GIT_DIR: directory }).withoutHooks()
    await initBare(git, range.bad)
    borrowObjects(directory, repository.commonDirectory)
    await git.text(['update-ref', '--no-deref', 'HEAD', range.bad])

    const flags = ['--no-checkout', ...(range.firstParent ? ['--first-parent'] : [])]
    const start = ['bisect', 'start', ...flags, range.bad, ...range.goods, '--', ...range.pathspecs]
    if ((await git.attempt(start, { signal })).code !== 0) return undefined

    const child = git.start(['bisect', 'run', 'sh', '-c', WRAPPER])
    child.stderr.resume()
    const ended = new Promise((resolve) => child.on('close', resolve).on('error', resolve))
    return new BisectRun(child, createInterface({ input: child.stdout })[Symbol.asyncIterator](), ended)
  }

  /** The commit git wants tested, or undefined once it has ended. What it concludes is not read. */
  async next(): Promise<string | undefined> {
    for (let line = await this.lines.next(); !line.done; line = await this.lines.next()) {
      const commit = /^firstbad-step ([0-9a-f]+)$/.exec(line.value)?.[1]
      if (commit) return commit
    }
    return undefined
  }

  answer(verdict: keyof typeof EXIT_CODES): void {
    this.child.stdin.write(`${EXIT_CODES[verdict]}\n`)
  }

  async stop(): Promise<void> {
    this.child.stdin.end()
    // Git ends by printing the culprit, which blocks it if the commit is large and nobody reads.
    this.child.stdout.destroy()
    await this.ended
  }
}
