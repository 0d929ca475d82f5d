# One test run on a green night, and one issue per regression otherwise.
name: Nightly hunt
on:
  schedule:
    - cron: '17 3 * * *'
permissions:
  contents: read
  actions: read # To start from the last green run, and to resume.
  pull-requests: read # To name the culprit's pull request.
  issues: write
concurrency: nightly-hunt
jobs:
  hunt:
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
          labels: regression
          budget: 5h
