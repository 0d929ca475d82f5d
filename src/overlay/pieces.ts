import { excluding } from '../git/left-out.js'
import type { Repository } from '../git/repository.js'

/** The smallest part of a commit's diff that can be applied alone. Text has one character per byte. */
export interface Piece {
  /** Where the commit leaves the file. */
  path: string
  /** Counts the files. */
  file: number
  /** The file's header, without a change of mode. For a whole file, all of it. */
  header: string
  hunk?: string
  mode?: string
}

const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/

function sectionsOf(patch: string): string[] {
  const sections: string[] = []
  for (const section of patch.split(/(?<=^|\n)(?=diff --git )/).filter(Boolean)) {
    // A file that turns into a link is shown as removed and then added, and is one change.
    if (sections.at(-1)?.split('\n', 1)[0] === section.split('\n', 1)[0])
      sections[sections.length - 1] += section
    else sections.push(section)
  }
  return sections
}

/** A commit's diff against its first parent: hunks, renames, modes, and whole files where they cannot be split. */
export async function piecesOf({ git, leftOut }: Repository, commit: string): Promise<Piece[]> {
  const paths = excluding(await leftOut.differing(git, `${commit}^`, commit))
  const diff = async (...flags: string[]): Promise<string> =>
    (await git.bytes(['diff-tree', '-r', '-M', ...flags, `${commit}^`, commit, '--', ...paths])).toString(
      'latin1',
    )
  const listed = [...(await diff('-z', '--name-status')).matchAll(/(?:R\d*\0[^\0]+|[A-Z]\d*)\0([^\0]+)\0/g)]
  return sectionsOf(
    await diff('--binary', '--full-index', '--unified=3', '--src-prefix=a/', '--dst-prefix=b/'),
  ).flatMap((section, file) => {
    const path = Buffer.from(listed[file]![1]!, 'latin1').toString()
    const [head = '', ...hunks] = section.split(/(?<=\n)(?=@@ )/)
    if (hunks.length === 0 || /^(new|deleted) file mode/m.test(head)) return [{ path, file, header: section }]
    const [mode] = /^old mode \d+\nnew mode \d+\n/m.exec(head) ?? []
    const common = { path, file, header: head.replace(mode ?? '', '').replace(/^index .*\n/m, '') }
    return [
      ...(/^rename from /m.test(head) ? [common] : []),
      ...(mode ? [{ ...common, mode }] : []),
      ...hunks.map((hunk) => ({ ...common, hunk })),
    ]
  })
}

/** A patch of some of the pieces, in their order. */
export function patchOf(pieces: Piece[]): string {
  const files: Piece[][] = []
  for (const piece of pieces) (files[piece.file] ??= []).push(piece)
  return files
    .map((its) => {
      const hunks = its.flatMap(({ hunk }) => hunk ?? [])
      const mode = its.find((piece) => piece.mode)?.mode ?? ''
      const header = its[0]!.header.replace('\n', `\n${mode}`)
      if (hunks.length === 0)
        return /\n@@ /.test(header) ? header : header.replace(/^--- .*\n\+\+\+ .*\n/m, '')
      // Git places a hunk by its new line number, which the hunks that are left out would have shifted.
      let shift = 0
      const renumbered = hunks.map((hunk) =>
        hunk.replace(HUNK_HEADER, (_, from: string, removed: string = '1', __, added: string = '1') => {
          const start = Number(from) + shift + Number(removed === '0') - Number(added === '0')
          shift += Number(added) - Number(removed)
          return `@@ -${from},${removed} +${start},${added} @@`
        }),
      )
      return header + renumbered.join('')
    })
    .join('')
}

/** The first and last line that a hunk changes, as the commit numbers them. */
export function linesOf(hunk: string): [number, number] {
  let line = Number(HUNK_HEADER.exec(hunk)![3])
  const changed: number[] = []
  for (const [mark] of hunk.split('\n').slice(1)) {
    if (mark === '+' || mark === '-') changed.push(Math.max(1, line))
    if (mark === '+' || mark === ' ') line++
  }
  return [changed[0]!, changed.at(-1)!]
}
