import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { readText } from '../../options/text.js'
import { managerOfLockfile } from '../../packages/lockfiles.js'
import { managerNamed, managersCalledBy } from '../../packages/managers/index.js'
import { folderOf, type Manager } from '../../packages/managers/manager.js'
import type { Manifests } from '../../packages/manifests.js'
import type { Releases } from '../../packages/releases.js'
import { changesSource, firstWithNewSource, isLookedUp } from '../../packages/sources.js'
import type { Package } from '../../search/packages/moves.js'
import type { Checkout } from '../../workspace/checkout/checkout.js'
import { toText } from '../../workspace/disk.js'
import { checkDate, dateNoteOnFailure } from './date-check.js'
import type { Installs } from './installs.js'
import { choiceEnvironment, isChosen, type PackageChoice, pinNotTaken } from './choice.js'
import type { PythonEnvironment } from './python-environment.js'
import { PackageTools } from './tools.js'
import type { Installation, Script } from '../procedure.js'
import { type HandedOn, withHandedOn } from '../script/hand-on.js'

/** One install that has to be made. */
export interface Order<Failure> {
  manifests: Manifests
  choice: PackageChoice
  /** The commit's own tree. */
  madeFor: string
  /** What Python packages are installed into. */
  python?: PythonEnvironment
  signal: AbortSignal
  /** Runs a script, and gives what it hands on or how it failed. */
  run: (
    script: Script & { cwd: string },
    earlier: HandedOn,
  ) => Promise<{ handedOn: HandedOn; failure?: Failure }>
}

/** Runs `install` in one work tree, with the packages that a run asks for. */
export class Installer {
  /** An install has put chosen versions outside the work tree, where the next would find and keep them. */
  private hasChosen = false
  private readonly answers = new Map<string, Releases | undefined>()

  constructor(
    private readonly checkout: Checkout,
    private readonly installs: Installs,
    private readonly installation: Installation,
    private readonly place: {
      prefix: string
      env: NodeJS.ProcessEnv
      folder: string
      python?: PythonEnvironment
    },
  ) {}

  tools(signal: AbortSignal): PackageTools {
    const handedOn = this.installs.current?.handedOn
    const { prefix, env, python } = this.place
    return new PackageTools(
      this.checkout.root,
      prefix,
      { own: env, current: handedOn ? withHandedOn(env, handedOn) : env },
      signal,
      this.answers,
      python?.sites ?? [],
    )
  }

  /** Gives how a script failed, or why the packages are not those that were asked for. */
  async install<Failure>(order: Order<Failure>): Promise<Failure | { reason: string } | undefined> {
    const { manifests, choice, madeFor, signal } = order
    const { checkout, installs, installation } = this
    const { root } = checkout
    const commands = installation.commandsFor(manifests)
    const used = managersCalledBy(commands)
    const files = [...manifests.files.keys()].map(toText)
    const tools = this.tools(signal)
    const variables = await choiceEnvironment(choice, { files, commands }, { ...this.place, tools })
    const resolvesAnew = (this.hasChosen ||= isChosen(choice) && !choice.relocks)
    if (resolvesAnew) this.forgetVersions(used, manifests)
    const lockedIn = (paths: string[]): Package[] =>
      paths.filter(managerOfLockfile).flatMap((path) => tools.locked(path))
    // A package from an address may have changed under the same version.
    const mayKeepOld = ({ lockfile }: Manager): boolean =>
      resolvesAnew ||
      lockedIn(files.filter((path) => lockfile?.path.test(path))).some(({ source }) => !isLookedUp(source))
    const anew = Object.fromEntries(
      used.flatMap((manager) => (manager.anew && mayKeepOld(manager) ? Object.entries(manager.anew) : [])),
    )

    const relocked = choice.relocks ? [...new Set(choice.pins.map(({ file }) => file))] : []
    const asOf = commands.includes('FIRSTBAD_AS_OF') ? undefined : choice.asOf
    const fixed = [...choice.pins, ...lockedIn(asOf ? files : relocked)]

    const forPython = await order.python?.prepareFor(
      manifests.keyBeyondJavaScript,
      commands,
      tools.ask.bind(tools),
    )
    let handedOn: HandedOn = { variables: { ...variables, ...anew, ...forPython }, folders: [] }
    const runAll = async (scripts: (Script & { folder: string })[]): Promise<Failure | undefined> => {
      for (const { folder, ...script } of scripts) {
        const end = await order.run({ ...script, cwd: join(root, folder) }, handedOn)
        if (end.failure) return { ...end.failure, dateNote: asOf && dateNoteOnFailure(asOf, used, fixed) }
        handedOn = end.handedOn
      }
      return undefined
    }
    installs.begin()
    const unlocked = await runAll(this.relocking(choice))
    if (unlocked) return unlocked
    // No script of a package has run yet.
    const moved = firstWithNewSource(fixed, lockedIn(relocked))
    if (moved) return { reason: changesSource(moved) }
    const failure = await runAll(installation.scriptsFor(manifests))
    if (failure) return failure
    for (const name of Object.keys(anew)) delete handedOn.variables[name]
    installs.made({ manifests, madeFor, handedOn })
    if (!isChosen(choice)) return undefined

    const install = installs.current!
    const packages = choice.relocks ? lockedIn(relocked) : await this.list(signal)
    if (asOf && !choice.relocks) {
      // A lockfile that the install wrote may have the dates that no command gives.
      const dated = lockedIn([...new Set([...files, ...[...install.installed.paths].map(toText)])]).filter(
        ({ published }) => published,
      )
      const installed = [...packages, ...dated]
      Object.assign(install, await checkDate({ asOf, commands, files, installed, fixed }, this.tools(signal)))
    }
    const missed = pinNotTaken(choice.pins, packages)
    if (missed) installs.distrust()
    return missed && { reason: `${missed.name} could not be held at ${missed.version}` }
  }

  /** The packages of the install that is in place. */
  async list(signal: AbortSignal): Promise<Package[]> {
    const install = this.installs.current!
    return (install.packages ??= await this.tools(signal).list(
      managersCalledBy(this.installation.commandsFor(install.manifests)),
      [...install.manifests.files.keys()].map(toText),
      [...install.installed.paths].map(toText),
    ))
  }

  /** What an install before the search has left would decide the versions. It comes back with the next full clean. */
  private forgetVersions(used: Manager[], { files }: Manifests): void {
    const folders = new Set(['', ...[...files.keys()].map(folderOf)])
    const names = used.flatMap(({ remembers = [] }) => remembers)
    this.checkout.removeUntracked([...folders].flatMap((folder) => names.map((name) => folder + name)))
  }

  private relocking({ pins, relocks }: PackageChoice): (Script & { folder: string })[] {
    const lockfiles = new Map(relocks ? pins.map(({ file, manager }) => [file, managerNamed(manager)]) : [])
    return [...lockfiles].flatMap(([file, manager]) => {
      const path = join(this.checkout.root, file)
      const command = existsSync(path) && manager?.pins?.relock?.(readText(path))
      return command ? this.installation.script(command, folderOf(file)) : []
    })
  }
}
