import type { Git } from '../git/git.js'
import type { Trees } from '../git/trees.js'

/** A commit, or the text of a patch file with one character per byte. */
export type Patch = { commit: string } | { text: string }

/** With `color.ui = always`, git colours a patch even when it goes to a file. */
export const withoutColours = (text: string): string =>
  // eslint-disable-next-line no-control-regex
  /^\x1b\[[\d;]*mdiff --git /m.test(text) ? text.replace(/\x1b\[[\d;]*m/g, '') : text

/** The ways to read a patch file that may have been through an editor or a browser, the most literal first. */
function readings(text: string): { input: Buffer; flags: string[] }[] {
  // No tool ends these headers with spaces, so they come from a terminal that pads every line.
  const unpadded = /^(diff --git .*|\+\+\+ .*) \r?$/m.test(text)
    ? text.replace(/(?<! ) +(?=\r?$)/gm, '')
    : text
  const whole = unpadded.endsWith('\n') ? unpadded : `${unpadded}\n`
  const unix = whole.replace(/\r\n?/g, '\n')
  const hasPrefixes = /^(\+\+\+ "?b|--- "?a|diff --git "?a)\//m.test(unix)
  const hasContext = /^ /m.test(unix.slice(unix.indexOf('\n@@ ')))
  const attempts = [
    ...[...new Set([whole, unix])].map((source) => ({ source, flags: [] as string[] })),
    { source: unix, flags: ['--ignore-whitespace'] },
    // Editors drop the blank context lines at the end, which the hunk's header still counts.
    { source: unix, flags: ['--ignore-whitespace', '--recount'] },
  ]
  return (hasPrefixes ? ['-p1'] : ['-p0', '-p1']).flatMap((strip) =>
    attempts.map(({ source, flags }) => ({
      input: Buffer.from(source, 'latin1'),
      flags: [strip, '--whitespace=nowarn', ...(hasContext ? [] : ['--unidiff-zero']), ...flags],
    })),
  )
}

async function applies(git: Git, text: string, mode: string[]): Promise<boolean> {
  for (const { input, flags } of readings(text)) {
    if ((await git.attempt(['apply', ...mode, ...flags, '-'], { input })).code === 0) return true
  }
  return false
}

export const isPatch = (git: Git, text: string): Promise<boolean> => applies(git, text, ['--numstat'])

/** `tree`, which is that of `commit`, with the patch. Nothing if it does not apply, or is in already. */
export async function withPatch(
  trees: Trees,
  commit: string,
  tree: string,
  patch: Patch,
): Promise<string | undefined> {
  if ('text' in patch) {
    return trees.edit(tree, async (git) => {
      if (!(await applies(git, patch.text, ['--cached', '--check']))) return false
      // Added lines can often be added a second time. Without context, removed ones can always be put back.
      const isIn =
        /^\+(?!\+\+ )/m.test(patch.text) &&
        (await applies(git, patch.text, ['--cached', '--check', '--reverse']))
      return !isIn && applies(git, patch.text, ['--cached'])
    })
  }
  const isIn = await trees.repository.git.attempt(['merge-base', '--is-ancestor', patch.commit, commit])
  const merged = isIn.code === 0 ? tree : await trees.merge(tree, `${patch.commit}^`, patch.commit)
  return merged === tree ? undefined : merged
}
