name: Bisect

on:
  workflow_dispatch:
    inputs:
      good:
        description: A branch, tag, commit or date where the test passes
        type: string
        required: true
      bad:
        description: Where it fails. Leave empty for the tip of the chosen branch
        type: string
      test:
        description: A bash script. Exit 0 is good, 125 is untestable
        type: string
        required: true
        default: npm test

permissions:
  contents: read
  actions: read # To resume.
  pull-requests: read # To name the culprit's pull request.

jobs:
  bisect:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: 24
      - uses: ./
        with:
          good: ${{ inputs.good }}
          bad: ${{ inputs.bad }}
          install: npm ci
          test: ${{ inputs.test }}
