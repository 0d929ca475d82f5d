const REQUEST = /(?:::add-mask::|##\[add-mask\])([^\r\n]{3,4096})/g
const MOST_MASKS = 200

/**
 * Scripts hide secrets with `::add-mask::`. The runner obeys none of their commands while they run under
 * us, so the hiding is done here, before the output goes anywhere.
 */
export class Masks {
  private readonly values = new Set<string>()

  hide(text: string): string {
    if (text.includes('add-mask')) {
      for (const [, value = ''] of text.matchAll(REQUEST)) {
        if (value.trim() && this.values.size < MOST_MASKS) this.values.add(value.trim())
      }
    }
    let hidden = text
    for (const value of this.values) hidden = hidden.replaceAll(value, '***')
    return hidden
  }
}
