import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Connection } from '../github/connection.js'
import { toCommand } from '../options/command.js'
import type { Parsed } from '../options/parse.js'
import type { Settings } from '../options/table.js'
import type { Dialect } from '../report/advice.js'
import type { Block } from '../report/document.js'
import { toJson } from '../report/json.js'
import { toMarkdown } from '../report/markdown.js'
import { composeReport } from '../report/report.js'
import type { Result } from '../result/result.js'
import { logsDirectory } from '../schedule/runs.js'

// GitHub drops a summary over 1 MiB, and refuses a comment over 65,536 characters.
const SUMMARY_LIMIT = 1_000_000
const COMMENT_LIMIT = 60_000
const SECTION_LIMIT = 8000

export interface Reports {
  result: Result
  blocks: Block[]
  markdown: string
  json: string
  files: { result: string; report: string; logs: string }
}

/** Renders a result for each place it goes to. */
export class ReportWriter {
  private readonly files: Reports['files']
  private readonly options?: Settings<'mention' | 'comment-output' | 'isolate'>

  constructor(
    directory: string,
    private readonly connection: Connection,
    private readonly parsed: Parsed,
    private readonly dialect: Dialect,
  ) {
    this.files = {
      result: join(directory, 'result.json'),
      report: join(directory, 'report.md'),
      logs: logsDirectory(directory),
    }
    this.options = 'options' in parsed ? parsed.options : undefined
    mkdirSync(this.files.logs)
  }

  write(result: Result): Reports {
    const { files } = this
    for (const { output } of [result, ...(result.others ?? [])])
      if (output) output.text = this.connection.redact(output.text)
    const blocks = this.compose(result, true)
    const [markdown, json] = [
      this.render(result, blocks, SUMMARY_LIMIT),
      toJson(result, this.command(result)),
    ]
    try {
      writeFileSync(files.result, json)
      writeFileSync(files.report, markdown)
    } catch (error) {
      blocks.push({ paragraph: [`The report could not be saved: ${(error as Error).message}`] })
    }
    return { result, blocks, markdown, json, files }
  }

  /** For a comment, an issue or a pull request, which the runner does not mask. A section of one has no folds. */
  body(result: Result, isSection = false): string {
    const blocks = this.compose(result, this.options?.['comment-output'] ?? false)
    return this.render(
      result,
      isSection ? blocks.filter((block) => !('fold' in block)) : blocks,
      isSection ? SECTION_LIMIT : COMMENT_LIMIT,
      this.connection.strictRedactor(Object.keys(result.commits)),
    )
  }

  private command({ good, bad, focused }: Result): string {
    const ends = {
      ...(good.length > 0 && { good: good.join('\n') }),
      ...(bad && { bad }),
      ...(focused?.test && { test: focused.test }),
      // The command works in a copy, unless the person has had a reason against that.
      isolate: this.dialect === 'flags' && !this.options?.isolate ? 'false' : undefined,
    }
    return this.options ? this.connection.redact(toCommand({ ...this.parsed.given, ...ends })) : ''
  }

  private compose(result: Result, showOutput: boolean): Block[] {
    const { runUrl } = this.connection
    return composeReport(result, {
      command: this.command(result),
      mention: this.options?.mention ?? false,
      showOutput,
      runUrl,
      dialect: this.dialect,
    })
  }

  private render(result: Result, blocks: Block[], limit: number, redact = this.connection.redact): string {
    const { serverUrl, repository } = this.connection
    const slug = result.repository ?? repository
    return toMarkdown(blocks, { limit, redact, repositoryUrl: slug && `${serverUrl}/${slug}` })
  }
}
