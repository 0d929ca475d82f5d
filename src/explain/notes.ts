import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { ManifestReader } from '../packages/manifests.js'
import type { Repository } from '../git/repository.js'
import type { Settings } from '../options/table.js'
import { readTextUpTo } from '../options/text.js'
import type { NamedPatch } from '../overlay/overlay.js'
import { plural, short } from '../report/words.js'
import type { ReportedFinding, SearchRecord } from '../result/result.js'
import type { Range, Side } from '../search/question.js'
import type { Plan } from '../search/step.js'
import { toText } from '../workspace/disk.js'

/** What happened on the way that the user did not ask for, or asked for in vain. */
export function notesOn(
  { evidence, belief, installsAreStale }: Plan,
  finding: ReportedFinding,
  patches: NamedPatch[],
  terms: Record<Side, string>,
): string[] {
  const { graph, suspects, given, setup, rules } = evidence.question
  const notes: string[] = []
  if (evidence.isStale) {
    const at = short(graph.sha(evidence.disagreements.stale[0]!))
    notes.push(
      `Stale output from other commits changed the verdict at ${at}, so the search went on with clean: all. ` +
        'Set that to save the wasted runs.',
    )
  }
  if (setup?.onlyChanges) {
    notes.push(
      'The backported test files could not run whole at older commits, so only their changed lines were backported.',
    )
  }
  if (installsAreStale)
    notes.push(
      "Reusing an install from another commit changed a verdict, so `install` ran for every commit. Move what installs the project's own code into `build`.",
    )
  if (evidence.hasReplays)
    notes.push('A task cache replayed a result, which did not count as a run. Switch it off in `test`.')
  if (belief && rules.strategy === 'auto' && !rules.metric) {
    notes.push('Runs of one commit contradicted each other, so the search turned statistical.')
  }
  if (finding.status === 'found' && suspects && !suspects[graph.node(finding.culprit)]) {
    notes.push('No commit that touches `paths` explains the failure, so the search went beyond them.')
  }
  const commits = new Set(evidence.trials.map(({ commit }) => commit)).size
  for (const [index, { name }] of commits > 0 ? patches.entries() : []) {
    if (evidence.trials.some(({ patched }) => patched?.includes(index))) continue
    notes.push(
      `The patch ${name} applied nowhere: in the ${plural(commits, 'commit')} tested it conflicts or is in already.`,
    )
  }
  for (const [node, side] of (!belief && given) || []) {
    if ((evidence.side(node) ?? side) === side) continue
    notes.push(
      `The replayed log calls ${short(graph.sha(node))} ${terms[side]}, but the test disagrees. The test counts.`,
    )
  }
  return notes
}

// These hold no output of the project's own build.
const NOT_BUILT = /(^|\/)(node_modules|vendor|\.?venv|__pycache__|\.[^/]*cache[^/]*)\/$/

const DATABASE = /\.(db|sqlite3?)$/

const LONGEST_SCRIPT = 2 ** 16

const wordsOf = (script = ''): string[] => script.split(/[\s'";&|()<>=]+/)

/** An ignored folder or file that the test, its script or its failure names, or a database, which no script of the search makes. */
export async function leftoverIn(
  { git, root, prefix }: Repository,
  options: Settings<'test' | 'build'>,
  output: string,
): Promise<string | undefined> {
  const ignored = (
    await git.lines(['ls-files', '--others', '--ignored', '--exclude-standard', '--directory'])
  ).filter(
    (path) =>
      path.startsWith(prefix) &&
      !NOT_BUILT.test(path) &&
      (options.build === undefined || !path.endsWith('/')),
  )
  const scripts = wordsOf(options.test).map(
    (word) => readTextUpTo(resolve(root, prefix, word), LONGEST_SCRIPT) ?? '',
  )
  const text = [options.test, output, ...scripts].join('\n')
  return (
    ignored.find((path) => text.includes(path.slice(prefix.length))) ??
    ignored.find((path) => DATABASE.test(path))
  )
}

const MOST_NAMED_FILES = 3

/** Says so if the dependencies change in the range, and no script would have installed them. */
export async function noteOnDependencies(
  manifests: ManifestReader,
  { graph, oldEnds, isProbe }: Range,
  { install, build }: Settings<'install' | 'build'>,
): Promise<string[]> {
  if (isProbe || (install ?? build) !== undefined) return []
  // In a partial clone this fetches, and the answer must stand if that fails.
  const files = await manifests.differing(graph.trees[oldEnds[0]!]!, graph.trees[graph.head]!).catch(() => [])
  const named =
    files.slice(0, MOST_NAMED_FILES).map(toText).join(', ') +
    (files.length > MOST_NAMED_FILES ? ' and more' : '')
  return files.length > 0
    ? [
        `Dependency files change in this range (${named}), but there is no install, so their effect may have gone unseen. If the test uses them, set install: auto.`,
      ]
    : []
}

/** A file that the test names, and that its failure says is not there. */
export function missingFileIn(
  { root, prefix }: Repository,
  test: string | undefined,
  message = '',
): SearchRecord['missingFile'] {
  const lines = message
    .split('\n')
    .filter((line) => /cannot (find|open)|could not find|can't open|no such file|not found/i.test(line))
  const path = wordsOf(test).find(
    (word) => /\w\.\w+$|^\.\/./.test(word) && lines.some((line) => line.includes(word.replace(/^\.\//, ''))),
  )
  return path ? { path, isInWorkspace: existsSync(resolve(root, prefix, path)) } : undefined
}
