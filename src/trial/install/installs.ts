import { join } from 'node:path'
import type { Manifests } from '../../packages/manifests.js'
import type { Package } from '../../search/packages/moves.js'
import type { Checkout } from '../../workspace/checkout/checkout.js'
import { CACHE_FOLDERS, type Installed } from '../../workspace/checkout/installed.js'
import type { BytePath } from '../../workspace/disk.js'
import { type HandedOn, NOTHING_HANDED_ON } from '../script/hand-on.js'

/** One run of `install`, and what came of it. */
export interface Install {
  manifests: Manifests
  /** The commit's own tree. */
  madeFor: string
  installed: Installed
  handedOn: HandedOn
  /** Once they have been listed. */
  packages?: Package[]
  /** The package managers that could not keep to its date. */
  undated?: string[]
  dateNote?: string
}

// Each takes as much disk as a node_modules.
const MOST_PARKED = 3

/** The installs of one work tree: the one in place, and some that were moved aside for another. */
export class Installs {
  current?: Install
  private readonly parked = new Map<string, Install>()
  private count = 0
  /** What the last install that really ran has left outside the work tree. */
  private keyBeyondJavaScript?: string

  constructor(private readonly checkout: Checkout) {}

  has({ key, keyBeyondJavaScript }: Manifests): boolean {
    return (
      this.current?.manifests.key === key ||
      (this.parked.has(key) && keyBeyondJavaScript === this.keyBeyondJavaScript)
    )
  }

  /** Puts an install for `manifests` in place. False if one has to be made. With `madeFor`, only that tree's will do. */
  bringBack(manifests: Manifests, madeFor?: string): boolean {
    const { current, checkout, parked } = this
    const fits = (install: Install | undefined): install is Install =>
      install?.manifests.key === manifests.key && (madeFor ?? install.madeFor) === install.madeFor
    if (fits(current) && current.installed.isWhole) return true

    this.current = checkout.installed = undefined
    const canPark =
      current &&
      current.manifests.key !== manifests.key &&
      current.installed.paths.size > 0 &&
      parked.size < MOST_PARKED
    if (canPark && current.installed.park(join(checkout.tree.parking, 'node_modules', String(this.count++))))
      parked.set(current.manifests.key, current)

    const waiting = parked.get(manifests.key)
    if (!fits(waiting) || !this.has(manifests)) return false
    parked.delete(manifests.key)
    waiting.installed.unpark()
    checkout.installed = waiting.installed
    this.current = waiting
    return true
  }

  /** Call before `install` runs. If it fails, nothing is known of what it has left outside the work tree. */
  begin(): void {
    this.keyBeyondJavaScript = undefined
  }

  /** The install in place is not what its manifests stand for, and must serve no run. */
  distrust(): void {
    this.current = this.checkout.installed = undefined
  }

  /** Takes the `node_modules` folders that the job has installed as an install of our own. */
  adopt(manifests: Manifests, madeFor: string, folders: BytePath[]): void {
    this.checkout.removeUntracked(
      folders.flatMap((folder) => CACHE_FOLDERS.map((name) => `${folder}/${name}`)),
    )
    this.made({ manifests, madeFor, handedOn: NOTHING_HANDED_ON }, folders)
  }

  made(install: Omit<Install, 'installed'>, before?: BytePath[]): void {
    this.current = { ...install, installed: this.checkout.markInstalled(before) }
    this.keyBeyondJavaScript = install.manifests.keyBeyondJavaScript
  }
}
