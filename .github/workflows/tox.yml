name: tox
on: [push, pull_request]
permissions:
  contents: read
jobs:
  tox:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", environments: "lint,types,tests" }
          - { python: "3.11", environments: lowest }
          - { python: "3.12", environments: tests }
          - { python: "3.13", environments: tests }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends octave
      - run: pip install tox
      - run: tox -e ${{ matrix.environments }}
