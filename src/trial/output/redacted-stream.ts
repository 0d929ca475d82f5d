// Longer than any secret that is to be found: the runner's have at most 48 kB.
const LONGEST_SECRET = 64 * 1024
const OPEN_KEY = /-----BEGIN [A-Z0-9 ]{0,30}PRIVATE KEY(?![^]*-----END )/

/** Redacts output that comes in pieces. An unfinished line waits for the next piece, and so does an unfinished key. */
export class RedactedStream {
  private waiting = ''

  constructor(private readonly redact: (text: string) => string) {}

  write(piece: string): string {
    const text = this.waiting + piece
    const end = Math.max(piece.lastIndexOf('\n'), piece.lastIndexOf('\r')) + 1
    const lines = end === 0 ? '' : text.slice(0, this.waiting.length + end)
    const tail = lines.slice(-LONGEST_SECRET)
    const key = tail.search(OPEN_KEY)
    const cut = key < 0 ? lines.length : lines.lastIndexOf('\n', lines.length - tail.length + key) + 1
    if (text.length - cut < 2 * LONGEST_SECRET) {
      this.waiting = text.slice(cut)
      return cut === 0 ? '' : this.redact(text.slice(0, cut))
    }
    // Redacting twice changes nothing, so the end can wait for the rest of a secret.
    const hidden = this.redact(text)
    this.waiting = hidden.slice(-LONGEST_SECRET)
    return hidden.slice(0, -LONGEST_SECRET)
  }

  end(): string {
    return this.redact(this.waiting)
  }
}
