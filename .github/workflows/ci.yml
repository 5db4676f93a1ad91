name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # The stores and the browser are Debian's packages.
    container: debian:bookworm
    timeout-minutes: 30
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates git python3
      - uses: actions/checkout@v4
      - name: Fetch the schemas of the Reconciliation API
        uses: actions/checkout@v4
        with:
          repository: reconciliation-api/specs
          ref: 8d66bdba2e351a890a1126f2a8f139c9afd47553
          path: .stores/reconciliation
      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false
      - run: RECONCILIATION_SCHEMAS="$PWD/.stores/reconciliation/0.2/schemas" .ci/run
