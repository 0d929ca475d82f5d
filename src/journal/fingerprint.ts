import { digest } from '../options/digest.js'
import { OPTION_ROWS, type Options } from '../options/table.js'
import type { Overlay } from '../overlay/overlay.js'

/** Equal for searches whose runs of a commit mean the same. */
export function fingerprintOf(options: Options, { patches, kept, trees }: Overlay, job?: string): string {
  return digest({
    ...Object.fromEntries(
      OPTION_ROWS.flatMap(([name, { affectsVerdict }]) => (affectsVerdict ? [[name, options[name]]] : [])),
    ),
    junit: options.junit.length > 0 ? options.junit : undefined,
    ask: options.ask || undefined,
    prefix: trees.repository.prefix,
    patches: patches.map((patch) => ('text' in patch ? patch.text : patch.commit)),
    kept,
    job,
    platform: `${process.platform}-${process.arch}`,
  })
}
