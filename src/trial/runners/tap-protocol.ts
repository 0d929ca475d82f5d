import { countsFiles, nodeTestFilters } from './node-spec.js'
import { tapFilters } from './tap.js'
import type { LineReader, Listener, NamedTest, TestRunner } from './test-runner.js'

const POINT = /^(not )?ok (\d+)(?: (- )?(.*))?$/
const DIRECTIVE = /(?:^| )# ?(?:skip|todo)\b.*/i
const FILE = /^(?:\/.*|\S+)\.[cm]?[jt]sx?$/
// What mocha, ava and bats show as a test though it is a hook or a file.
const NO_TEST =
  /"(?:before|after) (?:all|each)" hook|(?:^|› )(?:before|after)(?:Each|\.always)? hook|^(?:setup|teardown)_(?:file|suite)\b|^\S+ exited (?:with|due to) |^No tests found in |^Couldn.t find any /
// What tape and tap show as an assertion though it ended the group.
const ABORT =
  /^(?:\w*Error(?: \[\w+\])?: |test exited without ending|test unfinished$|timeout!$|plan != count$)| timed out after \d+ms$/
const MESSAGE_KEY = /^(?:error|message|operator|expected|actual|found|wanted|diff|details):/

/** A result line, which is held until its details have been read. */
interface Point {
  name: string
  isOk: boolean
  isSkipped: boolean
  /** Its subtests, if it was announced or has any. */
  group?: Group
  fields: Map<string, string>
  said: string[]
}

/** The whole output, a file, a subtest, or the assertions below one of tape's comments. */
interface Group extends NamedTest {
  indent: number
  count: number
  plan?: number
  hasPassed?: boolean
  hasFailed?: boolean
  isBroken?: boolean
  /** How often each assertion's name has come. */
  seen: Map<string, number>
  /** tap may print the result first, and the subtests after it in braces. */
  result?: Point
}

const groupOf = (test: NamedTest, indent: number): Group => ({ ...test, indent, count: 0, seen: new Map() })
const unescaped = (name: string): string => name.replace(/\\([#\\])/g, '$1').trim()

/** One TAP document. */
class Stream {
  readonly root = groupOf({ path: [] }, 0)
  private readonly open: Group[] = []
  private comment?: string
  private tapeGroup?: Group
  private point?: Point
  private yaml?: { indent: number; keyIndent?: number; isMessage?: boolean }
  private ran = 0
  private wentOn?: boolean
  private isPlanLast = false
  private hasAssertions = false

  constructor(
    private readonly listener: Listener,
    readonly hasVersion: boolean,
    private readonly command: string,
  ) {}

  private get group(): Group {
    return this.open.at(-1) ?? this.root
  }

  line(whole: string): void {
    const text = whole.trimStart()
    const indent = whole.length - text.length
    if (text === '' || this.detail(text, indent)) return
    const point = POINT.exec(text)
    const plan = /^1\.\.(\d+)(?: #|$)/.exec(text)?.[1]
    const subtest = /^# Subtest(?:: (.*))?$/.exec(text)
    if (text === '{' && this.point) return this.openBraces()
    if (!point && !plan && !subtest && !/^(?:#|\}$|Bail out!)/.test(text)) return
    this.settle()
    if (point) this.result(point, indent)
    else if (subtest) this.enter(unescaped(subtest[1] ?? ''))
    else if (text.startsWith('Bail out!')) this.abandon()
    else if (text === '}' && this.group.result && indent === this.group.indent - 4) {
      const group = this.open.pop()!
      this.point = { ...group.result!, group }
    } else if (plan && indent === this.group.indent) {
      this.group.plan = Number(plan)
      if (indent === 0) this.isPlanLast = this.root.count > 0
      this.closeTapeGroup()
    } else if (indent === 0 && this.hasVersion && text.startsWith('# ')) this.comment = text.slice(2)
  }

  close(): void {
    this.settle()
    const { plan, count } = this.root
    if (plan !== count || this.open.length > 0) this.listener.cutShort()
    if (plan === undefined || (!this.hasVersion && count === 0 && plan > 0)) return
    // Only mocha has no version and its plan last, and it bails without a word.
    const wentOn = !this.hasVersion && this.isPlanLast ? this.wentOn : undefined
    this.listener.ended({ ran: this.ran, namesPasses: true, wentOn, hasLooseParts: this.hasAssertions })
  }

  /** Takes the line if it belongs to the last result: YAML, or the plain text of mocha and bats. */
  private detail(text: string, indent: number): boolean {
    const { point, yaml } = this
    if (!point) return false
    const say = (line: string): void => void (point.said.length < 40 && point.said.push(line))
    if (yaml && indent >= yaml.indent) {
      if (text === '...' && indent === yaml.indent) this.yaml = undefined
      else if (indent === (yaml.keyIndent ??= indent)) {
        yaml.isMessage = MESSAGE_KEY.test(text)
        const [, key, value = ''] = /^(\w+): *'?([^']*)/.exec(text) ?? []
        if (key && point.fields.size < 40) point.fields.set(key, value)
      }
      if (this.yaml?.isMessage) say(text)
      return true
    }
    this.yaml = text === '---' && indent > this.group.indent ? { indent } : undefined
    if (this.yaml) return true
    if (this.hasVersion || point.isOk || (indent === 0 && !text.startsWith('# '))) return false
    if (!/^# (?:\(in test file|(?:tests|pass|fail) \d)/.test(text)) say(text.replace(/^# +/, ''))
    return true
  }

  private result([, not, , dash, rest = '']: RegExpExecArray, indent: number): void {
    const group = !this.group.result && indent === this.group.indent - 4 ? this.open.pop() : undefined
    if (indent !== this.group.indent) return
    this.group.count++
    // Only tape leaves out the dash and heads its groups with comments. For others these are logs.
    if (!dash && this.comment !== undefined) {
      this.closeTapeGroup()
      this.tapeGroup = groupOf({ path: [this.comment] }, 0)
    }
    this.comment = undefined
    const hasBraces = / # time=\S+ \{$/.test(rest)
    const name = unescaped(rest.replace(/ # time=.*/, '').replace(DIRECTIVE, ''))
    this.point = { name, isOk: !not, isSkipped: DIRECTIVE.test(rest), group, fields: new Map(), said: [] }
    if (hasBraces) this.openBraces()
  }

  private openBraces(): void {
    const { point } = this
    this.point = undefined
    this.enter(point!.name, point)
  }

  private enter(name: string, result?: Point): void {
    const { path, file, indent } = this.group
    const test = indent === 0 && FILE.test(name) ? { path, file: name } : { path: [...path, name], file }
    if (this.open.length < 100) this.open.push({ ...groupOf(test, indent + 4), result })
  }

  private abandon(): void {
    this.listener.cutShort()
    for (const group of [...this.open, this.tapeGroup]) if (group) group.isBroken = true
  }

  private closeTapeGroup(): void {
    const group = this.tapeGroup
    if (group?.hasPassed && !group.hasFailed && !group.isBroken) this.listener.passed({ path: group.path })
    this.tapeGroup = undefined
  }

  private settle(): void {
    const { point } = this
    this.point = this.yaml = undefined
    if (!point) return
    const parent = this.tapeGroup ?? this.group
    if (point.group) this.settleGroup(point, point.group)
    else this.settleAssertion(point, parent)
    if (point.isSkipped) return
    parent[point.isOk ? 'hasPassed' : 'hasFailed'] = true
    if (this.wentOn !== undefined || !point.isOk) this.wentOn = this.wentOn !== undefined
  }

  private settleGroup(point: Point, group: Group): void {
    const { path, file, count, plan, hasFailed } = group
    const cause = point.fields.get('failureType')
    const isSuite = path.length === 0 || point.fields.get('type') === 'suite'
    if (point.isSkipped) return this.listener.skipped({ path, file })
    const failedItself = !point.isOk && (!hasFailed || (cause !== undefined && cause !== 'subtestsFailed'))
    const wasCancelled = cause === 'cancelledByParent'
    if (wasCancelled || (count > 0 && plan !== count) || (failedItself && (isSuite || count > 0))) {
      group.isBroken = true
      this.abandon()
    }
    if (path.length === 0 && file && !group.isBroken) this.listener.finished(file)
    if (path.length === 0 && point.isOk && plan === undefined && countsFiles(this.command)) this.ran++
    if (isSuite || wasCancelled) return
    if (count === 0) this.ran++
    // node:test names the file of a test only if it fails.
    if (failedItself)
      this.fail({ path, file: file ?? point.fields.get('location')?.replace(/:\d+:\d+$/, '') }, point)
    else if (point.isOk && !group.isBroken && (count === 0 || group.hasPassed))
      this.listener.passed({ path, file })
  }

  private settleAssertion(point: Point, { path, file, seen, indent }: Group): void {
    const { name, isOk, fields } = point
    const isAbort = ABORT.test(name) && (path.length > 0 || !fields.has('assertion')) && this.hasVersion
    if (!isOk && !point.isSkipped && (isAbort || fields.has('tapCaught') || NO_TEST.test(name))) {
      if (this.tapeGroup || indent > 0) this.ran++
      // Named by its message, it would be in no other run. The group is.
      if (path.length > 0) this.fail({ path, file }, { ...point, said: [name] })
      return this.abandon()
    }
    if (indent === 0 && fields.has('exitCode')) return this.abandon()
    this.hasAssertions ||= path.length > 0
    const times = (seen.get(name) ?? 0) + 1
    if (seen.size < 10_000 || times > 1) seen.set(name, times)
    const test = { path: [...path, `${name || 'unnamed'}${times > 1 ? ` (${times})` : ''}`], file }
    if (point.isSkipped) return this.listener.skipped(test)
    this.ran++
    if (isOk) this.listener.passed(test)
    else this.fail(test, point)
  }

  private fail(test: NamedTest, { fields, said }: Point): void {
    this.listener.failed(test)
    const kind = fields.get('name') ?? fields.get('type') ?? ''
    for (const line of kind.endsWith('Error') ? [kind, ...said] : said) this.listener.explain(test, line)
  }
}

function read(listener: Listener, command: string): LineReader {
  let stream: Stream | undefined
  return {
    line(text) {
      const hasVersion = /^TAP version \d+$/.test(text)
      const isFirst = /^(?:not )?ok 1(?: |$)/.test(text)
      const { plan, count } = stream?.root ?? {}
      // Node 24 prints a plan of its own for each file whose tests were all filtered out.
      const isOver = !stream || (plan === count && (count !== 0 || !stream.hasVersion))
      if (hasVersion || (isOver && (isFirst || /^1\.\.\d+$/.test(text)))) {
        stream?.close()
        stream = new Stream(listener, hasVersion, command)
      }
      if (hasVersion || (isFirst && stream?.root.plan !== undefined)) listener.recognised()
      stream?.line(text)
    },
    end: () => stream?.close(),
  }
}

export const tapProtocol: TestRunner = {
  name: 'TAP',
  sign: /^(?:TAP version \d+\r?$|(?:not )?ok 1(?: |$)|# tests 0$)/m,
  read,
  // Each filter reaches only its own runner.
  focus: {
    sign: /^# (?:duration_ms |time=)\d/m,
    filter: (paths, files) => [...nodeTestFilters(paths, files), ...tapFilters(paths, files)],
  },
}
