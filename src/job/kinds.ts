// What a command does, as far as its words tell.

/** From the kind that decides most about a script to the one that decides least. */
export const KINDS = [
  /** Publishes, deploys or pushes. */
  'publish',
  /** Tells a service or a person of the job. */
  'notify',
  /** Brings what another job made. */
  'artifact',
  /** Starts or sets up something that may hold the project's own code. */
  'server',
  /** Starts, fills or waits for a database or the like. */
  'service',
  'machine',
  'download',
  'build',
  /** Nothing is known of it. */
  'other',
  /** Installs the project's dependencies. */
  'install',
  /** Installs Python packages by name, into an environment that outlasts a commit. */
  'packages',
  'files',
  /** A linter or a suite that makes nothing for later steps. */
  'check',
  /** Prints, or changes only the shell. */
  'shell',
] as const

export type Kind = (typeof KINDS)[number]

export const strongest = (kinds: Kind[]): Kind => KINDS.find((kind) => kinds.includes(kind)) ?? 'shell'

const oneOf = (list: string): string =>
  `(?:${list
    .trim()
    .split(/\s*\n\s*|, /)
    .join('|')})`
/** The command starts with one of these. */
const starts = (list: string): RegExp => new RegExp(`^${oneOf(list)}(?= |$)`)
/** They stand anywhere in it, as behind a wrapper that we do not know. */
const has = (list: string): RegExp => new RegExp(`(?:^|[ /])${oneOf(list)}(?=[ @]|$)`)

const JS = '(?:npm|pnpm|yarn|bun)'
const PIP = '(?:uv )?pip[\\d.]*(?: -\\S+)* install'
// Options, each of which may have a value.
const FLAGS = '(?: -\\S+(?: [^- ]\\S*)?){0,8}?'
const SERVICES =
  'postgres|pgsql|postgis|mysql|maria|mongo|redis|valkey|memcache|elastic|opensearch|kafka|rabbit|mssql|sql-?server|oracle|cassandra|couch|clickhouse|cockroach|minio|localstack|zookeeper|etcd|nats|selenium|xvfb|database|\\bdb\\b'

export const NAMES_A_SERVICE = new RegExp(SERVICES, 'i')

/** Words before the command that really runs. */
export const WRAPPER = new RegExp(
  `^${oneOf(String.raw`
    (?:env|time|nice|nohup|exec|eval|cross-env|xvfb-run|dbus-run-session|stdbuf|retry|npx|bunx|pnpx|uvx|call)(?: -\S+)*
    (?:bundle|npm|pnpm|yarn|composer|mise) (?:exec|dlx|x)(?: -\S+)*
    (?:poetry|uv|pipenv|pdm|pipx|conda) run(?: (?:--(?:group|extra|with|python|package|project|directory|name)|-[pn]) \S+| -\S+)*
    timeout(?: -\S+)* \d\S*, (?:python[\d.]*|py)(?: -[XW] \S+| -\S+)*? -[A-Z]*m, xargs(?: -\S+)*, corepack(?= ${JS}), \w+=\S*`)} `,
)

/** These cannot publish, whatever words follow. */
const HARMLESS: [Kind, RegExp][] = [
  [
    'shell',
    starts(String.raw`
    echo, printf, cat, ls, pwd, cd, pushd, popd, export, unset, set, shopt, source \S*(?:activate|\.?env|rc|profile)\S*, \. \S*(?:activate|\.?env|rc|profile)\S*, source \$\S+, true, false, :, exit, return, break, continue, shift
    test, \[, local, declare, readonly, read, trap, wait, sleep, ulimit, umask, which, whereis, type, command -v, env, printenv, date, uname, id, whoami, hostname
    nproc, lscpu, free, df, du, ps, file, stat, tree, head, tail, wc, sort, uniq, cut, tr, tee, [ef]?grep, awk, jq, sed(?!.* -\w*i), basename, dirname, realpath, readlink, seq, expr
    sha\d+sum, md5sum, lsb_release, mktemp, ldd, locale, find(?!.* -(?:delete|exec)), Write-\w+, Get-\w+
    \S+ (?:--version|-version|-V|-vV|--help|version)$, (?:node|npm|yarn|pnpm|ruby|php|bun) -v$, go env, ${JS} (?:ls|list|view|config get|store path|cache dir), (?:uv )?pip3? (?:list|freeze|show|cache dir), dotnet --info, conda (?:info|list|activate)
    composer (?:show|config cache-\S+), git(?: --no-pager)? (?:log|show|status|describe|rev-parse|rev-list|ls-files|merge-base|diff(?!.* --(?:exit-code|quiet|check)))`),
  ],
  // The project's own code is copied out of the work tree, so that each commit needs it anew.
  [
    'build',
    starts(String.raw`
    (?:${PIP}|pipx install|uv tool install)(?!.* (?:-e|--editable) )(?= ).* (?:\.(?:/\S*)?(?:\[\S*)?|\S+\.(?:whl|tar\.gz)\S*|dist/\S+|--no-index)
    ${JS} (?:install|i|add)(?= ).* (?:\.|\S+\.tgz\S*), (?:uv sync|poetry install) .*--no-editable`),
  ],
  [
    'machine',
    starts(String.raw`
    apt, apt-\w+, add-apt-repository, dpkg, yum, dnf, apk, pacman, zypper, snap, brew, port, choco, winget, scoop, update-alternatives, locale-gen, sysctl, ldconfig, modprobe, useradd, usermod, chown, setfacl
    rustup, nvm, fnm, volta, pyenv, rbenv, rvm, asdf, sdk, mise (?:install|use), corepack, xcode-select, sdkmanager, ccache -\S+, sccache --\S+
    ${JS}(?= )(?=.* (?:install|i|add|update)(?: |$)).* (?:-g|--global|--location=global), yarn (?:global|set version), ${JS} (?:config|cache|set), composer (?:global|self-update|config (?:-g|--global))
    go install(?: -\S+)* [\w-]+\.[\w.-]+/\S+, cargo (?:\+\S+ )?b?install(?!.* --path), gem (?:install|update|uninstall|sources)(?!.*\.gem\b), pipx (?:install|inject|ensurepath), uv (?:tool|python) \w+, dotnet (?:tool install|workload), pecl, luarocks install, cpanm
    ${PIP}(?: (?:-\S+|pip|setuptools|wheel))* (?:pip|setuptools|wheel)(?: -\S+)*$, ensurepip, poetry (?:config|self), (?:micro)?(?:conda|mamba) (?:config|create|init|env create)
    playwright install(?:-deps| .*--with-deps), docker (?:pull|login|version|info|network|volume|system|image prune|buildx (?:create|use)), docker[ -]compose${FLAGS} pull
    git${FLAGS} (?:config|fetch|pull|checkout|switch|reset|merge|rebase|stash|submodule|lfs|remote|branch|tag|commit|init)`),
  ],
  [
    'install',
    starts(String.raw`
    ${JS}${FLAGS} (?:ci|clean-install|install|i|add|update|up|upgrade|remove|uninstall|rebuild|dedupe|fetch), yarn(?: -\S+)*$, yarn workspaces focus, deno install, lerna bootstrap, playwright install, cypress install
    ${PIP}(?= ).* (?:-r\S*|--requirement\S*|-e|--editable|--group), pip-sync, uv (?:sync|lock|add|venv|pip sync), poetry (?:install|sync|lock|add|update|env use), pipenv (?:install|sync), pdm (?:install|sync), venv, virtualenv, (?:micro)?(?:conda|mamba) env update
    bundle(?: -\S+)*$, bundle (?:install|update|config|lock|add), composer${FLAGS} (?:install|update|require|remove|config), go (?:mod (?:download|vendor)|get), cargo (?:\+\S+ )?(?:fetch|update|generate-lockfile)
    dotnet (?:tool )?restore, nuget restore, mix deps\.get, (?:dart|flutter) pub get, pod install, conan install, swift package resolve`),
  ],
  [
    'packages',
    starts(String.raw`${PIP}, (?:uv )?pip3? uninstall, (?:micro)?(?:conda|mamba) (?:install|update)`),
  ],
  [
    'files',
    starts(
      'mkdir, cp, mv, rm, rmdir, ln, touch, chmod, install, tar, unzip, gunzip, zip, 7z, sed, patch, cmake -E, git (?:apply|am|clean|add|rm|restore)',
    ),
  ],
  [
    'check',
    starts(String.raw`
    eslint, prettier, biome, oxlint, stylelint, standard, xo, knip, dprint, markdownlint\S*, commitlint, cspell, tsd, publint, editorconfig-checker, (?:vue-)?tsc .*--noEmit, ${JS} audit, deno (?:lint|fmt|check|test)
    ruff, flake8, pylint, black, isort, mypy, pyright, bandit, codespell, pre-commit, pip check, twine check, rubocop, standardrb, brakeman, phpcs, phpstan, psalm, php-cs-fixer, composer (?:validate|audit)
    go vet, gofmt, golangci-lint, staticcheck, govulncheck, cargo (?:\+\S+ )?(?:fmt|clippy|check|audit|deny|doc), shellcheck, yamllint, actionlint, hadolint, clang-format\S*, clang-tidy\S*, dotnet format, git diff, diff, cmp
    jest, vitest, mocha, _mocha, ava, tap, tape, uvu, jasmine, karma, bun test, node .*--test, playwright test, pytest, py\.test, unittest, rspec, phpunit, pest, go test, ctest`),
  ],
  ['build', starts('dotnet publish, goreleaser (?:build|check|.*--snapshot)')],
]

const DRY_RUN = / --dry-?run(?: |=true|$)/

const REACHES_OUTSIDE: [Kind, RegExp][] = [
  // As arguments, these words are more often the names of tests or features.
  ['publish', starts('aws, az, heroku, vercel, netlify, surge, kamal, cap, eas, ssh, scp, sftp, lftp')],
  ['notify', starts('sendmail, mailx?, danger, chromatic, percy')],
  ['artifact', has('gh run download')],
  ['download', has('gh (?:release download|repo clone)')],
  [
    'shell',
    has(
      String.raw`gh \w+ (?:view|list|status|diff), gh api(?!.* (?:-[XfF]|--method|--field|--raw-field|--input))`,
    ),
  ],
  [
    'notify',
    has(String.raw`
    codecov\S*, \S*codecov\.io\S*, coveralls, goveralls, php-coveralls, codacy-coverage\S*, cc-test-reporter, sonar-scanner, sonar(?::sonar|qube)?, sentry-cli, datadog-ci, reviewdog
    \S*hooks\.slack\.com\S*, \S*discord(?:app)?\.com/api\S*, \S*api\.telegram\.org\S*, gh (?:issue|pr), cypress run .*--record`),
  ],
  [
    'publish',
    has(String.raw`
    (?:${JS}|yarn npm|lerna|changeset|cargo|poetry|uv|flit|hatch|pdm|maturin|vsce|ovsx|jsr|deno|pub|pkg-pr-new)${FLAGS} (?:publish|unpublish|deprecate|dist-tag|yank), lerna version, cargo (?:release|workspaces publish), release-plz
    semantic-release, release-it, release-please, goreleaser, jreleaser, auto shipit, gh-pages, ghp-import, mkdocs gh-deploy, mike deploy, (?:twine|anaconda|conan|cabal|stack|setup\.py)(?= ).* upload, hex\.publish, Publish-Module
    (?:git|docker|podman|buildah|gem|nuget|helm|oras|crane|choco|cachix|buf|pod trunk|compose)${FLAGS} push, (?:docker|buildx|ko|skaffold)(?= ).* --push, skopeo copy, cosign sign, fastlane
    gh (?:release|api|workflow|run|repo|gist|label|secret|variable|cache), aws (?:s3\w*|ecr\S*|ecs|lambda|cloud\w+|deploy), gcloud, gsutil, s3cmd, rclone, doctl, flyctl, fly deploy, ansible-playbook, imagetools create, rsync(?= ).* \S+:\S*
    (?:firebase|wrangler|serverless|sls|cdk|sam|sst)(?= ).* ?(?:deploy|publish), (?:terraform|tofu|terragrunt)${FLAGS} (?:apply|destroy|import), pulumi (?:up|destroy), (?:kubectl|oc)${FLAGS} (?:apply|create|delete|patch|set|rollout|replace|scale), helm${FLAGS} (?:install|upgrade|uninstall|rollback)
    (?:curl|wget|Invoke-\w+)(?!.*[/ ](?:localhost|127\.0\.0\.1|\[::1\]))(?= ).* (?:-[a-zA-Z]*[dFT]|--(?:data|form|json|upload-file|post-|body-)\S*|-Body|(?:-[a-zA-Z]*X|--request|-{1,2}[mM]ethod)[ =]?(?:POST|PUT|PATCH|DELETE|Post|Put))
    requests\.(?:post|put|patch|delete)`),
  ],
]

const THE_REST: [Kind, RegExp][] = [
  [
    'service',
    starts(String.raw`
    systemctl, service, psql, createdb, createuser, pg_\w+, initdb, mysql\w*, mariadb\S*, mongo\w*, redis-\w+, memcached, elasticsearch, sqlcmd, Xvfb, wait-on, wait-for\S*, nc, (?:docker|podman) (?:exec|ps|logs|inspect|wait|stop|rm), docker[ -]compose${FLAGS} (?:exec|ps|logs|down|stop)`),
  ],
  [
    'server',
    starts(
      String.raw`(?:docker|podman) (?:start|run(?= ).* (?:-[it]*d[it]*|--detach)), docker[ -]compose${FLAGS} (?:up|start), pm2, forever, minikube, kind, k3d, Start-Process, \S+ .*--daemon(?:ize)?`,
    ),
  ],
  ['download', starts(String.raw`curl, wget, aria2c, git${FLAGS} clone, svn, Invoke-WebRequest`)],
  [
    'build',
    starts(String.raw`
    g?make, cmake, ninja, meson, bazel\w*, scons, configure, autoreconf, autogen\.sh, msbuild, xcodebuild, cc, gcc, g\+\+, clang\S*, cargo, cross, go, mvnw?, gradlew?, ant, sbt, dotnet, swift, zig, mix, stack, cabal, dune
    tsc, tsup, webpack, rollup, esbuild, babel, vite build, next build, node-gyp, maturin, build, docker build\w*, docker[ -]compose${FLAGS} build`),
  ],
]

const firstIn = (table: [Kind, RegExp][], command: string): Kind | undefined =>
  table.find(([, pattern]) => pattern.test(command))?.[0]

/** The kind of a command that runs nothing of the project's own choosing, or that reaches outside. */
export function plainKindOf(command: string): Kind | undefined {
  return firstIn(HARMLESS, command) ?? (DRY_RUN.test(command) ? undefined : firstIn(REACHES_OUTSIDE, command))
}

export const programKindOf = (command: string): Kind => firstIn(THE_REST, command) ?? 'other'

/** Suites that build what they test, so that an earlier step may be there only to make it. */
export const BUILDING_SUITE = starts(
  String.raw`(?:cargo|cross) (?:\+\S+ )?(?:test|nextest), (?:dotnet|swift|mix|sbt) test`,
)

/** Their arguments are the names of tasks. */
export const TASK_RUNNER = starts(
  String.raw`${JS}, node --run, deno run, run-[sp], npm-run-all, turbo, nx, lerna, deno task, composer, g?make, just, task, mage, rake, tox, nox, hatch, pdm, poe, invoke, inv, pixi, mise, gulp, grunt, mvnw?, gradlew?, ant, sbt, mix, bazel\w* run, cargo (?:make|xtask)`,
)

const wordsIn = (name: string): string[] =>
  name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .filter(Boolean)

const PUBLISHING = /^(publish|deploy|release|upload|push|ship|promote|rollout)$/
const NOTIFYING = /^(notify|announce|tweet|slack|codecov|coveralls)$/
const CHECKING = /^(lint|format|fmt|style|typecheck|types|audit|spell|spellcheck|prettier|eslint|clippy|vet)$/
const TESTING = /^(tests?|specs?|check|verify|validate|smoke)$/
const BUILDING = /^(build|assemble|compile|bundle|configure|generate|install)$/

/** What the name of a task, a script or a step says. */
export function kindOfName(name: string): Kind | undefined {
  const words = wordsIn(name)
  const any = (pattern: RegExp): boolean => words.some((word) => pattern.test(word))
  const isOnlyTried = !words.includes('and') && (TESTING.test(words[0] ?? '') || any(/^(dry|local|lint)$/))
  // "Release" is also a kind of build.
  const publishes = words.some(
    (word) =>
      PUBLISHING.test(word) &&
      (word !== 'release' || words.includes('and') || !(any(BUILDING) || any(TESTING))),
  )
  if (!isOnlyTried && publishes) return 'publish'
  if (!isOnlyTried && any(NOTIFYING)) return 'notify'
  if (any(BUILDING) && !words.includes('install')) return 'build'
  return any(CHECKING) ? 'check' : undefined
}

/** A step's name is a sentence, in which only a verb tells. */
export function kindOfTitle(title: string): Kind | undefined {
  const words = wordsIn(title)
  const isVerb = (index: number): boolean => index === 0 || words[index - 1] === 'and'
  const kind = kindOfName(title)
  if (kind !== 'publish' && kind !== 'notify') return kind
  return words.some((word, index) => isVerb(index) && (PUBLISHING.test(word) || NOTIFYING.test(word)))
    ? kind
    : undefined
}

export const namesATest = (name: string): boolean => wordsIn(name).some((word) => TESTING.test(word))
