import type { Package, Pin } from '../../search/packages/moves.js'

/** A package as one file or folder tells of it. */
export type Listed = Omit<Package, 'manager' | 'file'>

/** The files of the folder that a pin is for, by their names. */
export interface ProjectFiles {
  read: (name: string) => Promise<string | undefined>
  write: (name: string, text: string) => void
  /** The same file where it has the old versions. Nothing unless a lockfile is being narrowed. */
  readOlder: (name: string) => Promise<string | undefined>
  /** Of all files in and below the folder. */
  paths: () => Promise<string[]>
}

/** Lines for a person to paste. */
export interface Advice {
  /** Missing for a command. */
  file?: string
  language: string
  text: string
}

export interface Manager {
  name: string
  /** Matches a script that calls it. */
  command: RegExp
  lockfile?: {
    path: RegExp
    /** Throws if the text is not such a file. */
    read: (text: string, file: string) => Listed[]
    /** What else in the file decides an install. */
    rest?: (text: string) => string
  }
  /** Missing if it cannot install as of a date. */
  dates?: {
    /** The first version that can. */
    since?: string
    /** Older versions stop at the setting, rather than pass over it. */
    isRefusedBefore?: true
    /** Says where the setting would do harm, given the tree's dependency files, the script and its folder. */
    isLeftOut?: (files: string[], script: string, prefix: string) => boolean
    env: (date: string, files: string[]) => Record<string, string>
    /** It refuses a pinned requirement that is newer than the date. */
    holdsPins?: true
    /** The user's own settings for the same, by their names as flags. */
    own: {
      files: string[]
      /** Each takes a date or an age. The value is the unit of a bare number, in milliseconds. */
      limits: Record<string, number>
      exemptions: string[]
      /** A day without a time lets in all of that day, in the local time zone. */
      takesWholeDays?: true
      /** Before this version, a limit in the project's YAML file comes before our variable. */
      yieldsSince?: string
    }
    /** How far from the date its cut may fall. */
    precisionMs?: number
  }
  /** Files and folders beside a manifest in which it finds the versions of an earlier install, and keeps them. */
  remembers?: string[]
  /** Makes it resolve anew where that memory is outside the work tree. */
  anew?: Record<string, string>
  /** The arguments that print JSON with the date of each version of a package. */
  releases?: (name: string) => string[]
  /** Missing if its packages cannot be held back. */
  pins?: {
    write: (files: ProjectFiles, pins: Pin[]) => Promise<void>
    /** Tells which pins agree with where the project's manifests take those packages from. */
    allowedBy?: (files: ProjectFiles) => Promise<(pin: Pin) => boolean>
    /** Brings the lockfile in line, given its text. */
    relock?: (lockfile: string) => string
    /** Variables that name a file of constraints. */
    constraints?: string[]
  }
  advice: (pins: (Pin & Pick<Package, 'requirement'>)[]) => Advice
}

export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1)

/** With its slash, and empty at the top. */
export const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1)

export const commandAdvice = (commands: string[]): Advice => ({ language: 'sh', text: commands.join('\n') })
