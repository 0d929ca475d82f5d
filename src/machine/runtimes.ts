/** A language's runtime, as its set-up action installs it and logs it. */
export interface Runtime {
  name: string
  /** Matches the actions that set it up. */
  action: RegExp
  /** Their input that chooses the version. */
  input: string
  /** Matches a line of the action's log. The first group that has matched is the version. */
  logged: RegExp
  /** The action is composite, so its log goes on through steps of its own. */
  hasSteps?: true
  /** Prints today's version, as `printed` matches it. */
  command: string[]
  printed: RegExp
  /** Matches its folder in the runner's tool cache. */
  folder?: RegExp
  releaseNotes?: (version: string) => string
}

const pattern = (text: string, flags?: string): RegExp =>
  new RegExp(
    text.replaceAll(
      'VERSION',
      String.raw`(\d{1,3}(?:\.\d{1,4}){0,2}(?:_\d{1,4})?)(?![\w]|-[a-z]|\.\d*[a-z])`,
    ),
    flags,
  )

export const RUNTIMES: Runtime[] = [
  {
    name: 'Node',
    action: /^actions\/setup-node@/i,
    input: 'node-version',
    logged: pattern(
      String.raw`^node: vVERSION$|^Acquiring VERSION|^Found in cache @ .*[\\/]node[\\/]VERSION[\\/]`,
    ),
    command: ['node', '--version'],
    printed: pattern('^vVERSION', 'gm'),
    folder: /^node$/,
    releaseNotes: (version) => `https://github.com/nodejs/node/releases/tag/v${version}`,
  },
  {
    name: 'Python',
    action: /^actions\/setup-python@/i,
    input: 'python-version',
    logged: pattern(String.raw`^Successfully set ?up CPython \(VERSION\)`),
    command: ['python', '--version'],
    printed: pattern('^Python VERSION', 'gm'),
    folder: /^Python$/,
    releaseNotes: (version) => `https://docs.python.org/release/${version}/whatsnew/changelog.html`,
  },
  {
    name: 'Go',
    action: /^actions\/setup-go@/i,
    input: 'go-version',
    logged: pattern('^go version goVERSION'),
    command: ['go', 'version'],
    printed: pattern('^go version goVERSION', 'gm'),
    folder: /^go$/,
    releaseNotes: (version) => `https://go.dev/doc/devel/release#go${version}`,
  },
  {
    name: 'Java',
    action: /^actions\/setup-java@/i,
    input: 'java-version',
    logged: pattern('^ {2}Version: VERSION|^Resolved Java VERSION'),
    command: ['java', '-version'],
    printed: pattern('^\\w+ version "VERSION', 'gm'),
    folder: /^Java_/,
  },
  {
    name: 'Ruby',
    action: /^ruby\/setup-ruby@/i,
    input: 'ruby-version',
    logged: /^ruby (\d\.\d{1,2}\.\d{1,2})[p ]/,
    command: ['ruby', '--version'],
    printed: /^ruby (\d\.\d{1,2}\.\d{1,2})[p ]/gm,
    folder: /^Ruby$/,
    releaseNotes: (version) =>
      `https://github.com/ruby/ruby/releases/tag/v${version < '4' ? version.replaceAll('.', '_') : version}`,
  },
  {
    name: '.NET',
    action: /^actions\/setup-dotnet@/i,
    input: 'dotnet-version',
    // The action installs the latest runtime too, whose last number is below 100.
    logged: /^dotnet-install: (?:.* SDK with version '|Installed version is )(\d{1,2}\.\d\.\d{3})\b(?!-)/,
    command: ['dotnet', '--list-sdks'],
    printed: pattern('^VERSION', 'gm'),
  },
  {
    name: 'Rust',
    action: /^(dtolnay\/rust-toolchain|actions-rust-lang\/setup-rust-toolchain|actions-rs\/toolchain)@/i,
    input: 'toolchain',
    logged: pattern(String.raw`^(?: +\S+ \w+ - )?rustc VERSION \(`),
    hasSteps: true,
    command: ['rustc', '--version'],
    printed: pattern('^rustc VERSION', 'gm'),
    releaseNotes: (version) => `https://github.com/rust-lang/rust/releases/tag/${version}`,
  },
]

export const runtimeNamed = (name: string): Runtime => RUNTIMES.find((each) => each.name === name)!

/** With three numbers. Go calls 1.20.0 "1.20", and Java calls 8.0.392 "1.8.0_392". */
export const fullVersion = (version: string): string =>
  [...version.replace(/^1\.(\d\.\d)_/, '$1.').split('.'), '0', '0'].slice(0, 3).join('.')
