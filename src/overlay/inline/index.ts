import type { InlineTests } from './language.js'
import { python } from './python.js'
import { rust } from './rust.js'

export const mayHoldInlineTests = (path: string): boolean => /\.(rs|py)$/.test(path)

/** How the tests are carried out of a source file that is not named as tests are. Nothing if it is to be carried whole. */
export function inlineTestsIn(path: string, source: string): InlineTests | undefined {
  if (path.endsWith('.rs')) return rust
  return path.endsWith('.py') && source.includes('>>>') && !/^[ \t]*def test/m.test(source)
    ? python
    : undefined
}

/** How a source file's tests differ between two versions: not at all, along with its code, or alone. */
export function inlineChange(path: string, base: string, changed: string): 'none' | 'with-code' | 'alone' {
  const tests = inlineTestsIn(path, changed)
  if (!tests || tests.carry(base, changed, base) === base) return 'none'
  return tests.codeOf(base) === tests.codeOf(changed) ? 'alone' : 'with-code'
}
