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
          - { python: "3.11", environments: "lint,types,docs,tests" }
          - { python: "3.11", environments: lowest }
          - { python: "3.12", environments: tests }
          - { python: "3.13", environments: tests }
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: >-
          sudo apt-get update && sudo apt-get install -y --no-install-recommends
          octave g++ gfortran texlive-latex-base texlive-latex-recommended
      - run: pip install tox
      - run: tox -e ${{ matrix.environments }}
  action:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - uses: ./
        with:
          solver: examples/skfem_solver.py:solver
