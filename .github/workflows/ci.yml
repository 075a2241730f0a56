name: ci

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # For each change, on a fixed seed.
  gate:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    container: debian:bookworm
    timeout-minutes: 45
    steps:
      - run: apt-get update && apt-get install -y git ca-certificates
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
      - run: ci/stress --seed 1 --schedules 50000 --junit results/stress.xml
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: gate
          if-no-files-found: ignore
          path: |
            results
            **/heddle-failures

  # Every night, on fresh seeds.
  nightly:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    container: debian:bookworm
    timeout-minutes: 180
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: controlled, run: ci/stress --time 10m --junit results/controlled.xml }
          - { name: threads, run: ci/stress --mode threads --time 3m --junit results/threads.xml }
          - { name: tsan, run: ci/tsan }
          - { name: asan, run: ci/asan }
          - { name: mutants, run: ci/mutants }
          - { name: package, run: ci/package }
          - { name: fuzz, run: ci/fuzz }
          - { name: page, run: ci/page }
    steps:
      - run: apt-get update && apt-get install -y git ca-certificates
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: ${{ matrix.run }}
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: nightly-${{ matrix.name }}
          if-no-files-found: ignore
          path: |
            results
            **/heddle-failures
