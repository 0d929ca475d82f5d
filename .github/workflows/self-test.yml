name: Self-test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  bisect:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false

      - name: Make a repository with a regression
        id: demo
        shell: bash
        run: |
          culprit=$(node scripts/demo.js --create "$RUNNER_TEMP/demo")
          echo "culprit=$culprit" >> "$GITHUB_OUTPUT"

      - name: Bisect it with the committed bundle
        id: firstbad
        uses: ./
        with:
          good: v1.0.0
          test: node test.js
          working-directory: ${{ runner.temp }}/demo
          issue: none

      - name: Check the answer
        shell: bash
        env:
          STATUS: ${{ steps.firstbad.outputs.status }}
          COMMIT: ${{ steps.firstbad.outputs.commit }}
          CULPRIT: ${{ steps.demo.outputs.culprit }}
        run: |
          if [ "$STATUS" != found ] || [ -z "$CULPRIT" ] || [ "$COMMIT" != "$CULPRIT" ]; then
            echo "::error::Expected found $CULPRIT, got $STATUS $COMMIT"
            exit 1
          fi
