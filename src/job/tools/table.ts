import { ANY, type Tool } from './tool.js'

// One row for each tool. `tool.ts` says how to write one.

const LOOPBACK = String.raw`(?:localhost|127\.0\.0\.1|\[::1\])`
const NOT_LOOPBACK = `^(?!(?:.*[/ =@])?${LOOPBACK})`
const NO_COMMAND = String.raw`^(?:-\S+(?: |$))*$`
const REPORTING_HOST = String.raw`^(?:.* )?\S*(?:codecov\.io|coveralls\.io|hooks\.slack\.com|discord(?:app)?\.com/api|api\.telegram\.org)\S*`
const SENDS_DATA = String.raw`${NOT_LOOPBACK}(?:.* )?(?:--(?:data|form|json|upload-file|post-|body-)\S*|-Body|(?:-[a-zA-Z]*X|--request|-{1,2}[mM]ethod)[ =]?(?:POST|PUT|PATCH|DELETE|Post|Put))`
const CHANGES_DATA = String.raw`^(?:.* )?(?:-f|--file\S*|\S*(?:[Dd]rop|DROP|create|CREATE|alter|ALTER|truncate|TRUNCATE|insert|INSERT|delete|DELETE|update|UPDATE|flush|FLUSH)\S*)`
const ONLY_READS = String.raw`(?:[\w-]+ ){0,3}(?:ls|cat|list|show|describe|download|login|auth|configure|config|(?:get|list|describe|head)-\S+), (?:\S+ )?(?:cp|sync|rsync|get|copy)(?: -\S+)* \S+:\S+(?: -\S+)* [^\s:-][^\s:]*(?: -.*)?$`

const JS_INSTALL = 'ci|clean-install|install|in?|ins|add|update|up|upgrade|remove|rm|uninstall|un'
const GLOBAL = '(?:-[a-zA-Z]{0,3}g[a-zA-Z]{0,3}|--global(?:=true)?|--location[= ]global)'
const JS_MANAGER = {
  shell: 'ls, list, view, config get, store path, cache dir, -v$',
  // The project's own code is copied out of the work tree, so that each commit needs it anew.
  build: String.raw`(?:install|i|add)(?= ).* (?:\.|\S+\.tgz\S*)`,
  global: `(?:${JS_INSTALL})(?:(?<= ${GLOBAL} .*)|(?=.* ${GLOBAL}(?: |$)))`,
  machine: 'config, cache, set',
  install: `${JS_INSTALL}, rebuild, dedupe, fetch`,
  check: 'audit',
  publish: 'publish, unpublish, deprecate, dist-tags? (?:add|rm)',
  runs: '(?:exec|dlx|x)',
  tasks: ANY,
  makes: 'node_modules, package-lock.json, pnpm-lock.yaml, yarn.lock, .yarn, .pnp.*, bun.lock*',
} satisfies Tool

const PIP_BUILDS = String.raw`install(?!.* (?:-e|--editable) )(?= ).* (?:\.(?:/\S*)?(?:\[\S*)?|\S+\.(?:whl|tar\.gz)\S*|dist/\S+|--no-index)`
const PIP_ITSELF = String.raw`install(?: (?:-\S+|pip|setuptools|wheel))* (?:pip|setuptools|wheel)(?: -\S+)*$`
const PIP_INSTALLS = String.raw`install(?= ).* (?:-r\S*|--requirement\S*|-e|--editable|--group)`
const PYTHON_RUN = String.raw`run(?: (?:--(?:group|extra|with|python|package|project|directory|name)|-[pn]) [^- ]\S*| -\S+)*`
const ENVIRONMENT = '.venv, venv, *.egg-info'
const ARTISAN = String.raw`(?:migrate(?!:status)\S*|db:(?:seed|wipe))`
const DOCTRINE =
  'doctrine:(?:migrations:(?:migrate|execute)|fixtures:load|(?:schema|database):(?:create|update|drop))'
const BUNDLES = 'dist, build, lib, out'
const COMPOSE = {
  machine: 'pull',
  publish: 'push',
  server: 'up, start',
  service: 'exec, ps, logs, down, stop',
  build: 'build(?!.* --push)',
} satisfies Tool
const compose = (commands: string): string =>
  String.raw`compose(?: -\S+(?: [^- ]\S*)?){0,8}? (?:${commands.replaceAll(', ', '|')})`

export const TOOLS: Record<string, Tool> = {
  // The shell and the system
  'echo printf cat ls pwd cd pushd popd export unset set shopt true false : exit return break continue shift test [':
    { shell: ANY },
  'local declare readonly read trap wait sleep ulimit umask which whereis type printenv date uname id whoami hostname':
    { shell: ANY },
  'nproc lscpu free df du ps file stat tree head tail wc sort uniq cut tr tee grep egrep fgrep awk jq basename dirname':
    { shell: ANY },
  'realpath readlink seq expr sha1sum sha256sum sha512sum md5sum lsb_release mktemp ldd locale Write-* Get-*':
    {
      shell: ANY,
    },
  'source .': { shell: String.raw`\S*(?:activate|\.?env|rc|profile)\S*, \$\S+` },
  command: { shell: '-v' },
  env: { shell: ANY, runs: ANY },
  find: { shell: '^(?!.*-(?:delete|exec)).*' },
  sed: { shell: String.raw`^(?!(?:.* )?-\w*i).*`, files: ANY },
  'mkdir cp mv rm rmdir ln touch chmod install tar unzip gunzip zip 7z patch': { files: ANY },
  'diff cmp': { check: ANY },
  'time nice nohup exec eval cross-env xvfb-run dbus-run-session stdbuf retry call xargs': { runs: ANY },
  timeout: { runs: String.raw`(?:-\S+ )*\d\S*` },
  'sudo doas': { searchesItself: true },
  'apt apt-* add-apt-repository dpkg yum dnf apk pacman zypper snap brew port winget scoop': { global: ANY },
  choco: { publish: 'push', global: ANY },
  'update-alternatives locale-gen sysctl ldconfig modprobe useradd usermod chown setfacl': { machine: ANY },
  'rustup nvm fnm volta pyenv rbenv rvm asdf sdk xcode-select sdkmanager pecl cpanm': { machine: ANY },
  mise: { machine: 'install, use', runs: '(?:exec|x)', tasks: ANY },
  'ccache sccache': { machine: String.raw`-\S+` },
  'systemctl service Xvfb wait-on wait-for* nc': { service: ANY },
  'pm2 forever minikube kind k3d Start-Process': { server: ANY },

  // Version control and the network
  git: {
    shell:
      'log, show, status, describe, rev-parse, rev-list, ls-files, merge-base, diff(?!.* --(?:exit-code|quiet|check))',
    machine:
      'config, fetch, pull, checkout, switch, reset, merge, rebase, stash, submodule, lfs, remote, branch, tag, commit, init',
    files: 'apply, am, clean, add, rm, restore',
    check: 'diff',
    download: 'clone',
    publish: 'push',
    // Its own settings do that, for every search.
    isNotHeldBack: true,
  },
  gh: {
    shell: String.raw`\w+ (?:view|list|status|diff|checks|verify), auth, search, api(?!.* (?:-[XfF]|--method|--field|--raw-field|--input))`,
    artifact: 'run download',
    download: 'release download, repo clone',
    notify: 'issue, pr(?! checkout)',
    publish: 'release, api, workflow, run, repo, gist, label, secret, variable, cache',
  },
  curl: {
    notify: REPORTING_HOST,
    publish: String.raw`${SENDS_DATA}, ${NOT_LOOPBACK}(?:.* )?-[a-zA-Z]*[dFT](?:[@{"']\S*|\w+=\S*)?`,
    download: ANY,
  },
  'wget Invoke-WebRequest Invoke-RestMethod': { notify: REPORTING_HOST, publish: SENDS_DATA, download: ANY },
  'aria2c svn': { download: ANY },
  'requests.post requests.put requests.patch requests.delete': { publish: ANY },
  ssh: {
    download: String.raw`-G, ^(?:.* )?git-(?:upload-\w+|lfs-\w+ \S+ download)`,
    publish: ANY,
    isPlainWord: true,
  },
  'scp sftp lftp': { publish: ANY, isPlainWord: true },
  rsync: { publish: String.raw`^.* \S+:\S*(?: -\S+)*$` },

  // JavaScript
  npm: JS_MANAGER,
  pnpm: JS_MANAGER,
  yarn: {
    ...JS_MANAGER,
    global: 'global (?:add|upgrade|remove)',
    machine: `${JS_MANAGER.machine}, global`,
    install: String.raw`${JS_MANAGER.install}, ${NO_COMMAND}, workspaces focus`,
    publish: String.raw`(?:workspace \S+ |workspaces foreach .* )?(?:npm )?(?:publish|tag add)`,
  },
  bun: { ...JS_MANAGER, check: 'audit, test' },
  'npx pnpx bunx': { runs: String.raw`(?:(?:-p|--package) [^- ]\S* |-\S+ )*`, searchesItself: true },
  corepack: { machine: ANY, runs: '(?=npm|pnpm|yarn)' },
  node: { shell: '-v$', check: '^(?:.* )?--test', tasks: '--run' },
  deno: { install: 'install', check: 'lint, fmt, check, test', publish: 'publish', tasks: 'run, task' },
  lerna: { install: 'bootstrap', publish: 'publish, version', tasks: ANY, makes: 'node_modules' },
  'run-s run-p npm-run-all turbo nx gulp grunt': { tasks: ANY },
  'changeset jsr vsce ovsx pkg-pr-new': { publish: 'publish, unpublish' },
  'semantic-release release-it release-please release-plz jreleaser gh-pages': { publish: ANY },
  auto: { publish: 'shipit' },
  'tsc vue-tsc': { check: '^(?:.* )?--noEmit', builds: ANY, makes: `${BUNDLES}, *.tsbuildinfo` },
  'tsup tsdown unbuild webpack rollup esbuild babel': { builds: ANY, makes: BUNDLES },
  'vite next nuxt astro': { builds: 'build', makes: 'dist, .next, .nuxt, .output, .astro' },
  'node-gyp patch-package': { builds: ANY },
  'eslint prettier biome oxlint stylelint standard xo knip dprint markdownlint* commitlint cspell tsd publint':
    {
      check: ANY,
    },
  'jest vitest mocha _mocha ava tap tape uvu jasmine karma': { check: ANY },
  playwright: {
    global: 'install-deps, install .*--with-deps',
    install: 'install',
    check: 'test',
    makes: 'test-results, playwright-report',
  },
  cypress: { install: 'install', notify: 'run (?:.* )?--record', isNotHeldBack: true },

  // Python
  'python py': { runs: String.raw`(?:-[XW] [^- ]\S* |-\S+ )*?-[A-Z]*m` },
  pip: {
    shell: 'list, freeze, show, cache dir',
    build: PIP_BUILDS,
    machine: PIP_ITSELF,
    install: PIP_INSTALLS,
    packages: 'install, uninstall',
    check: 'check',
    makes: ENVIRONMENT,
  },
  uv: {
    shell: 'pip (?:list|freeze|show), cache dir',
    build: `(?:pip|tool) ${PIP_BUILDS}, sync .*--no-editable`,
    global: 'tool install, python install',
    machine: String.raw`tool (?!run)\w+, python, pip ${PIP_ITSELF}`,
    install: `sync, lock, add, venv, pip sync, pip ${PIP_INSTALLS}`,
    packages: 'pip (?:install|uninstall)',
    publish: 'publish',
    runs: `(?:tool )?${PYTHON_RUN}`,
    makes: `${ENVIRONMENT}, uv.lock`,
  },
  uvx: { runs: ANY },
  poetry: {
    build: 'install .*--no-editable',
    machine: 'config, self',
    install: 'install, sync, lock, add, update, env use',
    publish: 'publish',
    runs: PYTHON_RUN,
    makes: `${ENVIRONMENT}, poetry.lock`,
  },
  pipenv: { install: 'install, sync', runs: PYTHON_RUN, makes: ENVIRONMENT },
  pdm: { install: 'install, sync', publish: 'publish', runs: PYTHON_RUN, tasks: ANY, makes: ENVIRONMENT },
  pipx: { build: PIP_BUILDS, global: 'install, inject', machine: 'ensurepath', runs: PYTHON_RUN },
  'conda mamba micromamba': {
    shell: 'info, list, activate',
    machine: 'config, create, init, env create',
    install: 'env update',
    packages: 'install, update',
    runs: PYTHON_RUN,
  },
  'pip-sync venv virtualenv': { install: ANY, makes: ENVIRONMENT },
  ensurepip: { machine: ANY },
  hatch: { publish: 'publish', tasks: ANY },
  flit: { publish: 'publish' },
  maturin: { publish: 'publish, upload', builds: ANY, makes: 'target' },
  build: { builds: ANY, makes: 'dist, *.egg-info' },
  twine: { check: 'check', publish: 'upload' },
  'anaconda setup.py': { publish: '^(?:.* )?upload' },
  mkdocs: { publish: 'gh-deploy' },
  mike: { publish: 'deploy' },
  'ghp-import': { publish: ANY },
  'tox nox poe invoke inv pixi': { tasks: ANY, makes: '.tox, .nox, .pixi' },
  'ruff flake8 pylint black isort mypy pyright bandit codespell pre-commit pytest py.test unittest': {
    check: ANY,
  },

  // Ruby and PHP
  ruby: { shell: '-v$' },
  bundle: {
    install: String.raw`${NO_COMMAND}, install, update, config, lock, add`,
    runs: 'exec',
    searchesItself: true,
    makes: 'vendor, .bundle, Gemfile.lock',
  },
  gem: {
    global: String.raw`(?:install|update|uninstall)(?!.*\.gem\b)`,
    machine: 'sources',
    publish: 'push, yank',
  },
  'rake rails': { migration: String.raw`^(?:.* )?db:(?!version|\S*:(?:status|dump))\S+`, tasks: ANY },
  'rubocop standardrb brakeman rspec': { check: ANY },
  php: { shell: '-v$', migration: String.raw`\S*artisan ${ARTISAN}, \S*console ${DOCTRINE}` },
  artisan: { migration: ARTISAN },
  console: { migration: DOCTRINE, isPlainWord: true },
  composer: {
    shell: String.raw`show, config cache-\S+`,
    global: 'global',
    machine: 'self-update, config (?:-g|--global)',
    install: 'install, update, require, remove, config',
    check: 'validate, audit',
    runs: 'exec',
    tasks: ANY,
    makes: 'vendor, composer.lock',
  },
  'phpcs phpstan psalm php-cs-fixer phpunit pest': { check: ANY },

  // Compiled languages
  go: {
    shell: 'env',
    global: String.raw`install(?: -\S+)* [\w-]+\.[\w.-]+/\S+`,
    install: 'mod (?:download|vendor), get',
    check: 'vet, test',
    builds: ANY,
  },
  goreleaser: { build: 'build, check, ^(?:.* )?--snapshot', publish: ANY },
  'gofmt golangci-lint staticcheck govulncheck': { check: ANY },
  'cargo cross': {
    global: 'b?install(?!.* --path)',
    install: 'fetch, update, generate-lockfile',
    check: 'fmt, clippy, check, audit, deny, doc',
    publish: 'publish, yank, release, workspaces publish',
    suite: 'test, nextest',
    builds: ANY,
    tasks: 'make, xtask',
    makes: 'target, Cargo.lock',
  },
  dotnet: {
    shell: '--info',
    build: 'publish',
    global: 'tool install, workload',
    install: '(?:tool )?restore',
    check: 'format',
    publish: 'nuget (?:push|delete)',
    migration: 'ef database (?:update|drop)',
    suite: 'test',
    builds: ANY,
    makes: 'bin, obj',
  },
  nuget: { install: 'restore', publish: 'push, delete' },
  'mvn mvnw': {
    notify: String.raw`^(?:.* )?(?:sonar:sonar|coveralls:report)`,
    publish: String.raw`^(?:.* )?(?<!-P |-pl )(?:deploy|deploy:\S+|site-deploy|release:(?:prepare|perform)|jib:build)`,
    migration: '^(?:.* )?(?:flyway:(?:migrate|clean)|liquibase:(?:update|dropAll))',
    builds: ANY,
    tasks: ANY,
    makes: 'target',
  },
  'gradle gradlew': {
    notify: '^(?:.* )?(?:sonar|sonarqube|coveralls)',
    publish: String.raw`^(?:.* )?(?<!-x |-p )(?:\S*:)?publish(?!\w*Local)\w*`,
    migration: '^(?:.* )?flyway(?:Migrate|Clean)',
    builds: ANY,
    tasks: ANY,
    makes: 'build, .gradle',
  },
  sbt: { suite: 'test', builds: ANY, tasks: ANY, makes: 'target' },
  mix: {
    install: String.raw`deps\.get`,
    publish: String.raw`hex\.publish`,
    migration: String.raw`ecto\.(?:migrate|setup|reset|create|drop|rollback|load)`,
    suite: 'test',
    builds: ANY,
    tasks: ANY,
    makes: '_build, deps',
  },
  swift: { install: 'package resolve', suite: 'test', builds: ANY, makes: '.build' },
  pod: { install: 'install', publish: 'trunk push', makes: 'Pods' },
  'dart flutter': { install: 'pub get', publish: 'pub publish', makes: '.dart_tool' },
  'stack cabal': { publish: 'upload', builds: ANY },
  conan: { install: 'install', publish: 'upload' },
  luarocks: { global: 'install', publish: 'upload' },
  cmake: { files: '-E', builds: ANY, makes: 'build' },
  'make gmake ant': { builds: ANY, tasks: ANY },
  'bazel bazelisk': { builds: ANY, tasks: 'run', makes: 'bazel-*' },
  'just task mage': { tasks: ANY },
  'ninja meson scons configure autoreconf autogen.sh msbuild xcodebuild cc gcc g++ clang clang++ zig dune': {
    builds: ANY,
  },
  'ctest clang-format clang-tidy shellcheck yamllint actionlint hadolint editorconfig-checker': {
    check: ANY,
  },
  'fastlane Publish-Module': { publish: ANY },

  // Databases
  prisma: {
    build: 'generate',
    migration: 'migrate (?:deploy|dev|reset|resolve), db (?:push|seed|execute)',
    makes: 'node_modules',
  },
  knex: { migration: 'migrate:(?:latest|up|down|rollback), seed:run' },
  'sequelize sequelize-cli': { migration: String.raw`db:(?!\S*:status)\S+` },
  'typeorm* mikro-orm': {
    migration: 'migration:(?:run|revert|up|down|fresh), schema:(?:sync|drop|update|fresh), seeder:run',
  },
  'drizzle-kit': { migration: String.raw`push\S*, migrate` },
  'manage.py django-admin': {
    migration: 'migrate(?!.* --(?:check|plan)), flush, loaddata, reset_db',
  },
  alembic: { migration: 'upgrade, downgrade, stamp' },
  flask: { migration: 'db (?:upgrade|downgrade|stamp)' },
  'flyway liquibase': { migration: 'migrate, clean, baseline, repair, undo, update, rollback, drop-?[aA]ll' },
  'migrate goose dbmate db-migrate node-pg-migrate migrate-mongo': {
    migration: '^(?:.* )?(?:up|down|migrate|redo|reset|drop|force|rollback)',
    isPlainWord: true,
  },
  atlas: { migration: '(?:migrate|schema) (?:apply|clean|down)' },
  'sqlx diesel': { migration: 'migrat(?:e|ion) (?:run|revert|redo), database, setup' },
  supabase: {
    publish: 'db push, db reset .*--linked, functions deploy',
    migration: 'db reset, migration up',
  },
  'psql mysql mariadb sqlcmd mongo mongosh redis-cli': { fill: CHANGES_DATA, service: ANY },
  'createdb dropdb createuser pg_restore mongorestore mongoimport mysqlimport': { fill: ANY },
  'pg_* initdb mysql* mariadb* mongo* redis-* memcached elasticsearch': { service: ANY },

  // Containers and clouds
  'docker podman': {
    machine: `pull, login, version, info, network, volume, system, image prune, buildx (?:create|use), ${compose(COMPOSE.machine)}`,
    publish: String.raw`(?:image |manifest )?push(?!.* ${LOOPBACK}), ^.* --push, buildx imagetools create, ${compose(COMPOSE.publish)}`,
    server: `start, run(?= ).* (?:-[it]*d[it]*|--detach), ${compose(COMPOSE.server)}`,
    service: `exec, ps, logs, inspect, wait, stop, rm, ${compose(COMPOSE.service)}`,
    builds: String.raw`build\w*, ${compose(COMPOSE.build)}`,
  },
  'docker-compose': COMPOSE,
  'buildah oras crane cachix buf': { publish: 'push' },
  'ko skaffold': { publish: '^.* --push' },
  skopeo: { publish: 'copy' },
  cosign: { publish: 'sign' },
  helm: { publish: 'push, install, upgrade, uninstall, rollback' },
  'kubectl oc': { publish: 'apply, create, delete, patch, set, rollout, replace, scale' },
  'terraform tofu terragrunt': { publish: 'apply, destroy, import' },
  pulumi: { publish: 'up, destroy' },
  'aws az': {
    download: ONLY_READS,
    service: `^(?:.* )?--endpoint-url[= ]https?://${LOOPBACK}\\S*`,
    publish: ANY,
    isPlainWord: true,
  },
  'gcloud gsutil s3cmd rclone doctl': { download: ONLY_READS, service: '(?:beta )?emulators', publish: ANY },
  'heroku vercel netlify surge kamal cap eas': {
    build: 'build$',
    server: 'dev, local',
    publish: ANY,
    isPlainWord: true,
  },
  'flyctl ansible-playbook': { publish: ANY },
  'firebase wrangler serverless sls cdk sam sst fly': {
    publish: String.raw`^(?:.* )?(?:\S*:)?(?:deploy|publish), d1 .*--remote`,
  },

  // Services that are told of a build
  'codecov* coveralls goveralls php-coveralls codacy-coverage* cc-test-reporter sonar-scanner sentry-cli datadog-ci reviewdog':
    { notify: ANY },
  'sendmail mail mailx danger chromatic': { notify: ANY, isPlainWord: true },
  // It runs the suite, which would pass unseen if it were held back.
  percy: { notify: ANY, isPlainWord: true, isNotHeldBack: true },
}
