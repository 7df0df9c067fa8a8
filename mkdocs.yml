site_name: fracverify
site_description: Verification of solvers for time-fractional diffusion
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/hooks.py]
extra_css: [assets/manual.css]

nav:
  - A first check: index.md
  - How-to:
      - Python: how-to/python.md
      - MATLAB: how-to/matlab.md
      - A compiled code: how-to/compiled.md
      - Result files: how-to/result-files.md
      - A table: how-to/table.md
      - A source term: how-to/manufacture.md
      - A study: how-to/study.md
      - pytest and CI: how-to/pytest-and-ci.md
  - The paper:
      - Theorem by theorem: paper/theorems.md
      - The worst case: paper/worst-case.md
      - The printed tables: paper/printed-tables.md
      - A second paper: paper/published-errors.md
  - Reference:
      - Checking solvers:
          - The battery: reference/battery.md
          - solver.toml: reference/solver-toml.md
          - Exported folders: reference/export.md
          - Baselines and the gate: reference/gate.md
      - Problems:
          - Equations: reference/equations.md
          - Problem files: reference/problem-files.md
          - Formulas: reference/formulas.md
          - Named problems: reference/catalogue.md
      - Results:
          - Solution files: reference/file-formats.md
          - Tables and logs: reference/tables.md
          - Verdicts: reference/verdicts.md
          - Reports: reference/reports.md
      - Python API:
          - Overview: reference/api.md
          - Signatures: reference/docstrings.md
  - Internals:
      - Architecture: internals/architecture.md
      - How the battery works: internals/battery.md
      - Readers of solution files: internals/readers.md
      - Child processes: internals/isolation.md
      - Discretisation: internals/discretisation.md
      - Time stepping: internals/time-stepping.md
      - Reference solutions: internals/references.md
      - Error norms: internals/error-norms.md
      - The Mittag-Leffler function: internals/mittag-leffler.md
      - Reference data: internals/reference-data.md
      - Performance: internals/performance.md

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy, search.highlight]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors as GitHub makes them, so that links work in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_source: false
            show_bases: false
            show_root_heading: true
            members: false
            separate_signature: true
            merge_init_into_class: true
            docstring_style: null
