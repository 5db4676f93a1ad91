name: Check the public endpoints

# By hand only: these are other people's servers.
on:
  workflow_dispatch:
    inputs:
      contact:
        description: Your e-mail address or URL, which the endpoints' operators will see
        required: true

permissions:
  contents: read

concurrency: endpoints

jobs:
  probe:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    strategy:
      fail-fast: false
      max-parallel: 1
      matrix:
        preset: [dbpedia, wikidata, wikidata-next]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install .
      - name: linker probe ${{ matrix.preset }}
        shell: bash
        env:
          CONTACT: ${{ inputs.contact }}
          PRESET: ${{ matrix.preset }}
        run: linker probe "$PRESET" --contact "$CONTACT" 2>&1 | sed 's/^/    /' | tee "$GITHUB_STEP_SUMMARY"
