# A form under "Run workflow". Empty fields mean the defaults.
name: Bisect
on:
  workflow_dispatch:
    inputs:
      good:
        description: A branch, tag, commit or date where the test passes. Leave empty to find one
      bad:
        description: Where it fails. Leave empty for the tip of the chosen branch
      test:
        description: A bash script. Exit 0 is good, 125 is untestable
        required: true
        default: npm test
      issue:
        description: An issue to comment on
permissions:
  contents: read
  actions: read # To start from the last green run, and to resume.
  pull-requests: read # To name the culprit's pull request.
  issues: write # To comment. On a pull request, that takes pull-requests: write.
jobs:
  bisect:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/firstbad@v1
        with:
          good: ${{ inputs.good }}
          bad: ${{ inputs.bad }}
          install: npm ci
          test: ${{ inputs.test }}
          issue: ${{ inputs.issue }}
