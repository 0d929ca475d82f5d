# Lets anybody with write access start a search by commenting "/bisect v1.4.0..main".
name: Bisect on request
on:
  issue_comment:
    types: [created]
permissions:
  contents: read
  actions: read # To start from the last green run, and to resume.
  issues: write # To react and to answer.
  pull-requests: write # The same on a pull request. If you ask only on issues, read is enough.
jobs:
  bisect:
    # This only saves a runner. firstbad checks the comment and its author itself.
    if: startsWith(github.event.comment.body, '/bisect')
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/firstbad@v1
        with:
          command: /bisect
          install: npm ci
          test: npm test # Unless the comment has a script.
