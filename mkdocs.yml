# `pip install '.[docs]' && mkdocs serve` shows the manual as a site. It needs no network.
site_name: symcap
site_description: Certified bounds on quantum capacities, entanglement and semidefinite programs, by symmetry
site_dir: build/site
use_directory_urls: false
strict: true
watch: [README.md]
exclude_docs: /site/*.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the reader's own fonts, so that nothing is fetched
  features: [navigation.tabs, navigation.indexes, navigation.footer, search.highlight, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}
extra_css: [site/style.css]

hooks:
  - docs/site/repository.py
  - docs/site/formulas.py

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors that a forge makes

plugins:
  - search:
      separator: '[\s\-_.,:()]+'
      pipeline: [stemmer, trimmer]  # no stop words, since `only` and `within` are options
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/site/docstrings.py]
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            show_labels: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_symbol_type_heading: true
            heading_level: 3

nav:
  - Home: index.md
  - Guide:
      - guide/index.md
      - guide/tutorial.md
      - guide/tutorial-group.md
      - guide/bounds.md
      - guide/data.md
      - guide/sweeps.md
      - guide/programs.md
      - guide/symmetry.md
      - guide/reproduce.md
      - guide/certificates.md
  - Reference:
      - reference/index.md
      - reference/cli.md
      - Python API:
          - reference/python.md
          - reference/api/symcap.md
          - reference/api/channels.md
          - reference/api/compare.md
          - reference/api/model.md
          - reference/api/algebra.md
          - reference/api/verify.md
      - Giving a channel:
          - reference/channels.md
          - reference/conventions.md
          - reference/floats.md
      - Bounds:
          - reference/capacities.md
          - reference/entanglement.md
          - reference/sweeps.md
          - reference/interpolation.md
          - reference/codes.md
          - reference/hierarchy.md
          - reference/comparisons.md
          - reference/paper.md
      - Programs and symmetry:
          - reference/any-program.md
          - reference/modelling.md
          - reference/products.md
          - reference/exact-answers.md
          - reference/groups.md
          - reference/unitary.md
          - reference/algebra.md
      - Formats:
          - reference/formats/index.md
          - reference/formats/files.md
          - reference/formats/sweeps.md
          - reference/formats/intervals.md
          - reference/formats/interpolation.md
          - reference/formats/codes.md
          - reference/formats/levels.md
          - reference/formats/plain-programs.md
          - reference/formats/programs.md
      - reference/limits.md
      - reference/glossary.md
  - Theory:
      - theory/index.md
      - Channels and states:
          - Bounds on capacities: theory/interval-proofs.md
          - Interpolation: theory/interpolation.md
          - Flags: theory/flags.md
          - Error bars: theory/error-bars.md
          - Codes: theory/codes.md
          - Entanglement: theory/entanglement.md
          - The hierarchy: theory/mathematics.md
          - Many copies: theory/many-copies.md
      - Semidefinite programs:
          - Plain programs: theory/plain-programs.md
          - Programs in spaces: theory/programs.md
          - Products: theory/products.md
          - Unitary words: theory/unitary.md
          - Exact answers: theory/exact-answers.md
      - theory/trusted.md
      - theory/bibliography.md
  - Records: records.md
  - Performance: performance.md
  - Architecture: architecture.md
