// Tags HEAD with the version of package.json, and moves the major version's tag to it. Both are pushed, or neither.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'

const git = (...args) => execFileSync('git', args, { encoding: 'utf8' })

function refuse(why) {
  console.error(why)
  process.exit(1)
}

const { version } = JSON.parse(readFileSync('package.json', 'utf8'))
const [, major] =
  /^(\d+)\.\d+\.\d+$/.exec(version) ??
  refuse(`The version "${version}" is not like 1.2.0. Set it in package.json.`)
const [tag, moving] = [`refs/tags/v${version}`, `refs/tags/v${major}`]
if (git('ls-remote', 'origin', tag))
  refuse(`v${version} is released already. Raise the version in package.json.`)
git('push', '--quiet', '--atomic', 'origin', `HEAD:${tag}`, `+HEAD:${moving}`)
console.log(`Released v${version}, and moved v${major} to it.`)
