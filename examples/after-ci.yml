# After CI goes red on the default branch, search from its last green run.
# Let it run on success too, and it closes its issue once the test passes.
name: Find the culprit
on:
  workflow_run:
    workflows: [CI]
    types: [completed]
    branches: [main]
permissions:
  contents: read
  actions: read # To start from the last green run, and to resume.
  pull-requests: read # To name the culprit's pull request.
  issues: write
concurrency: find-the-culprit
jobs:
  hunt:
    if: github.event.workflow_run.conclusion == 'failure' && github.event.workflow_run.event == 'push'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/firstbad@v1
        with:
          install: npm ci
          test: npm test
          issue: new
