import type { RunView } from './progress.js'

// GitHub's page of a job cannot show much more. These count characters.
const [MOST_FOR_A_RUN, MOST_FOR_A_SEARCH] = [1_000_000, 20_000_000]
// A run gets at most this share of what is left, so that the last ones are shown too.
const SHARE = 1 / 10

const LEFT_OUT = '[firstbad: the middle of this output is left out. The logs-directory has more.]\n'

/** Shows the start and the end of each run. It cuts between lines, since the runner would not mask half a secret. */
export class Excerpts {
  constructor(private left = MOST_FOR_A_SEARCH) {}

  of(view: RunView): RunView {
    const half = Math.floor(Math.min(MOST_FOR_A_RUN, this.left * SHARE) / 2)
    let [room, tail, isCut] = [half, '', false]
    const show: RunView['output'] = (text) => {
      this.left -= text.length
      return view.output(text)
    }
    return {
      output(text) {
        const head = text.length <= room ? text : text.slice(0, text.slice(0, room).lastIndexOf('\n') + 1)
        room = head === text ? room - text.length : 0
        tail += text.slice(head.length)
        isCut ||= tail.length > half
        if (tail.length > 2 * half) tail = tail.slice(tail.length - half)
        return show(head)
      },
      end() {
        const last = tail.slice(Math.max(0, tail.length - half))
        void show(isCut ? LEFT_OUT + last.slice(last.indexOf('\n') + 1 || last.length) : tail)
        view.end()
      },
    }
  }
}
