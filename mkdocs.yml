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
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors that a forge makes

plugins:
  - search:
      separator: '[\s\-_.,:()]+'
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
      - guide/tutorial.md
  - Reference:
      - reference/algebra.md
      - reference/any-program.md
      - reference/capacities.md
      - reference/certificates.md
      - reference/channels.md
      - reference/cli.md
      - reference/comparisons.md
      - reference/conventions.md
      - reference/entanglement.md
      - reference/files.md
      - reference/floats.md
      - reference/groups.md
      - reference/interpolation-certificates.md
      - reference/modelling.md
      - reference/paper.md
      - reference/products.md
      - reference/program_certificates.md
      - reference/python.md
      - reference/sweeps.md
      - reference/unitary.md
      - reference/workers.md
      - reference/api/symcap.md
      - reference/api/channels.md
      - reference/api/compare.md
      - reference/api/model.md
      - reference/api/algebra.md
      - reference/api/verify.md
  - Theory:
      - theory/codes.md
      - theory/entanglement.md
      - theory/error-bars.md
      - theory/exact-answers.md
      - theory/flags.md
      - theory/interpolation.md
      - theory/interval-proofs.md
      - theory/many-copies.md
      - theory/mathematics.md
      - theory/plain-programs.md
      - theory/products.md
      - theory/trusted.md
      - theory/unitary.md
  - Records: records.md
  - Performance: performance.md
  - Architecture: architecture.md
