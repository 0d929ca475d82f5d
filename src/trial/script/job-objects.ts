import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import type { Socket } from 'node:net'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import type { Command } from './shell.js'

// Windows forgets whose child a process is once its parent has gone, and Git Bash's parents always have. A job object
// holds a process and all that it ever starts. Node has no call for one, so a PowerShell that stays alive makes them.
// It reads "add JOB PID", "count JOB" and "end JOB", and answers each with the number of the job's processes, or -1.
// When we die its input ends, and it ends every job.
const KEEPER = `
$ErrorActionPreference = 'Stop'
Add-Type -Namespace Firstbad -Name Kernel -MemberDefinition '
[DllImport("kernel32")] public static extern IntPtr CreateJobObjectW(IntPtr security, IntPtr name);
[DllImport("kernel32")] public static extern IntPtr OpenProcess(int access, bool inherit, int id);
[DllImport("kernel32")] public static extern bool AssignProcessToJobObject(IntPtr job, IntPtr process);
[DllImport("kernel32")] public static extern bool TerminateJobObject(IntPtr job, int code);
[DllImport("kernel32")] public static extern bool QueryInformationJobObject(IntPtr job, int kind, [Out] int[] into, int size, IntPtr written);
[DllImport("kernel32")] public static extern bool CloseHandle(IntPtr handle);'
$kernel = [Firstbad.Kernel]
$none = [IntPtr]::Zero
$jobs = @{}
while ($line = [Console]::In.ReadLine()) {
  $verb, $name, $id = $line.Split(' ')
  $done = $true
  if ($verb -eq 'add') {
    $jobs[$name] = $kernel::CreateJobObjectW($none, $none)
    $process = $kernel::OpenProcess(0x101, $false, [int]$id) # SET_QUOTA and TERMINATE
    $done = $kernel::AssignProcessToJobObject($jobs[$name], $process)
    [void]$kernel::CloseHandle($process)
  }
  if ($verb -eq 'end') { $done = $kernel::TerminateJobObject($jobs[$name], 1) }
  $accounts = [int[]]::new(12) # JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, whose eleventh word is ActiveProcesses
  if ($done -and $kernel::QueryInformationJobObject($jobs[$name], 1, $accounts, 48, $none)) { $count = $accounts[10] } else { $count = -1 }
  [Console]::Out.WriteLine($count)
}
foreach ($job in $jobs.Values) { [void]$kernel::TerminateJobObject($job, 1) }
`

// It has to compile its few lines first.
const ANSWER_MS = 30_000

/** Keeps a job object for each run. Every answer is -1 where PowerShell is missing, or may not call Windows. */
export class JobKeeper {
  private readonly child: ChildProcessWithoutNullStreams
  private readonly waiting: ((count: number) => void)[] = []
  private isGone = false

  constructor({ file, args }: Command) {
    this.child = spawn(file, args, { windowsHide: true })
    const giveUp = (): void => {
      this.isGone = true
      for (const answer of this.waiting.splice(0)) answer(-1)
    }
    this.child.on('error', giveUp).on('close', giveUp).unref()
    this.child.stdin.on('error', giveUp)
    this.child.stderr.resume()
    createInterface({ input: this.child.stdout }).on(
      'line',
      (line) => /^-?\d+$/.test(line) && this.waiting.shift()?.(Number(line)),
    )
    for (const pipe of this.child.stdio) (pipe as Socket).unref()
  }

  async ask(verb: 'add' | 'count' | 'end', job: string, pid = 0): Promise<number> {
    if (this.isGone) return -1
    // The timer also keeps Node running until the answer comes.
    const timer = setTimeout(() => this.child.kill(), ANSWER_MS)
    this.child.stdin.write(`${verb} ${job} ${pid}\n`)
    return new Promise<number>((answer) => this.waiting.push(answer)).finally(() => clearTimeout(timer))
  }
}

let keeper: JobKeeper | undefined

/** Nothing but on Windows. */
export function jobKeeper(): JobKeeper | undefined {
  if (process.platform !== 'win32') return undefined
  const file = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32/WindowsPowerShell/v1.0/powershell.exe')
  const args = [
    '-NoProfile',
    '-NonInteractive',
    '-EncodedCommand',
    Buffer.from(KEEPER, 'utf16le').toString('base64'),
  ]
  return (keeper ??= new JobKeeper({ file, args }))
}

// A script must be in its job before it starts anything. So this is started and put there first, and is then told the script.
const GATE = `
const { file, args, ...settings } = JSON.parse(require('fs').readFileSync(0, 'utf8'))
require('child_process')
  .spawn(file, args, { ...settings, stdio: ['ignore', 'inherit', 'inherit'], windowsHide: true })
  .on('error', (error) => { console.error(error.message); process.exit(127) })
  .on('exit', (code) => process.exit(code ?? 1))
`

export const GATE_COMMAND: Command = {
  file: process.execPath,
  args: ['--input-type=commonjs', '--eval', GATE],
}

/** What the gate is told. */
export const throughGate = ({ file, args, verbatim }: Command, env: NodeJS.ProcessEnv): string =>
  JSON.stringify({ file, args, env, windowsVerbatimArguments: verbatim })
