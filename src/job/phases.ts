import type { ClassifiedPart } from './classify.js'
import { without } from './commands.js'
import type { Template } from './preview.js'
import type { Step } from './steps.js'

/** A step that is run at each commit. */
export interface Repeat {
  step: Step
  script: Template
  /** Why it is repeated. With `depends`, on what that depends. */
  reason?: string
  depends?: true
  /** Its database is not one that the job started. */
  isElsewhere: boolean
  /** The parts of the script that it is repeated for, and those that are left out of it. */
  own: ClassifiedPart[]
  idle: ClassifiedPart[]
  /** The steps whose `if` is evaluated at each commit: this one, and those that hold it. */
  conditions: { step: Step; ifUnknown: boolean }[]
}

export interface Phases {
  install: Repeat[]
  build: Repeat[]
}

const isInstall = ({ kind }: ClassifiedPart): boolean => kind === 'install' || kind === 'packages'

/** The job has made its files already, and they are still there. */
const ONCE_MORE: [RegExp, string][] = [
  [/^mkdir /, 'mkdir -p '],
  [/^ln (?=-\w*s)/, 'ln -fn '],
  [/^rm /, 'rm -f '],
  [/^unzip /, 'unzip -o '],
  [/^uv venv(?!.*--(clear|allow-existing))/, 'uv venv --allow-existing'],
]

export function scriptOf({ script, own, idle }: Repeat): Template {
  const tolerant = own.flatMap((part) => {
    const text = part.place ? script.text.slice(part.place.start, part.place.end) : ''
    const [pattern, by = ''] = ONCE_MORE.find(([each]) => each.test(text)) ?? []
    const isAlready = /^(mkdir -\w*p|rm -\w*f)/.test(text)
    return pattern && !isAlready
      ? { ...part, place: { ...part.place!, idle: text.replace(pattern, by) } }
      : []
  })
  return { ...script, text: without(script.text, [...idle, ...tolerant]) }
}

/**
 * The installs that come first become `install`, and are cached. From the first step that makes something of the
 * commit's code, all is `build`, so that the order stays.
 */
export function inPhases(repeats: Repeat[]): Phases {
  const phases: Phases = { install: [], build: [] }
  let [isBuilding, installs] = [false, 0]
  for (const repeat of repeats) {
    const own = repeat.own.filter(({ kind }) => kind !== 'shell')
    const [first, rest] = [
      own.slice(0, own.findLastIndex(isInstall) + 1),
      own.filter((part) => !isInstall(part)),
    ]
    const canSplit = first.every(isInstall) && (rest.length === 0 || own.every(({ place }) => place))
    if (isBuilding || (own.length > 0 && (first.length === 0 || !canSplit))) {
      isBuilding = true
      phases.build.push(repeat)
      continue
    }
    const less = (parts: ClassifiedPart[]): Repeat => ({
      ...repeat,
      own: repeat.own.filter((part) => !parts.includes(part)),
      idle: [...repeat.idle, ...parts],
    })
    phases.install.push(less(rest))
    if (first.length > 0) installs = phases.install.length
    // A step that only works out a value runs in both, since the value may differ where the install does not.
    if (rest.length > 0 || own.length === 0) phases.build.push(less(first))
    isBuilding = rest.length > 0
  }
  return { ...phases, install: phases.install.slice(0, installs) }
}
