const USAGE = `Usage: firstbad [GOOD | GOOD..BAD | REF REF] [options] -- COMMAND [ARGS]
       firstbad [options] run COMMAND [ARGS]`

const EXAMPLES = `Examples:
  firstbad v1.4.0..HEAD -- npm test           What broke it since v1.4.0?
  firstbad -- pytest tests/test_cart.py       Find a good commit too
  firstbad v1.4.0 --install auto -- npm test  Install for each commit
  firstbad -g v1.4.0 -t 'make && ./check'     The test is a shell script
  firstbad run ./test.sh                      Finish a "git bisect start"`

const EXIT_CODES = 'It exits 0 if the commit was found, 1 if not, and 2 on an error.'

/** For `-h`. It fits a screen of 80 by 24. */
export const SHORT_HELP = `${EXAMPLES}

${USAGE}

  -g, --good <ref>      Where the test passes. Found for you if left out
  -b, --bad <ref>       Where it fails. HEAD if left out
  -t, --test <script>   Exit 0 is good, 125 is untestable, others are bad
  --install <script>    Installs dependencies. "auto" goes by the lockfile
  --build <script>      Runs once for each commit, before the test
  --keep <path>         Copies a new test into old commits
  --narrow              Finds the lines or packages at fault too
  --no-isolate          Tests in your checkout, and not in a copy beside it
  --quiet, --no-quiet   Hides the scripts' output (as in a terminal), or not

${EXIT_CODES}
"firstbad --help" lists every option.
`

export const LONG_HELP = {
  before: `${EXAMPLES}\n\n${USAGE}\n`,
  after: `
Of two refs the ancestor is the good one, whichever comes first. The words after
-- or run are one command and its arguments, and no shell splits them again.
Repeat a flag for a list. Write --no-NAME to turn a switch off.
${EXIT_CODES}`,
}
