# mkdocs serve -f docs/mkdocs.yml, or mkdocs build --strict -f docs/mkdocs.yml -d FOLDER.
# The site is rooted at the repository, so that a link works both there and in a checkout.
site_name: tmframe
docs_dir: ..
site_dir: ../../tmframe-site
theme: readthedocs
exclude_docs: |
  *
  !/README.md
  !/CHANGELOG.md
  !/docs/**/*.md
  !/docs/examples/*.py
  !/docs/examples/*.txt
  !/docs/images/*
  !/plugins/*/tmframe_*/*.py
  !/results/**
  !/benchmarks/*.py
  !/css/**
  !/js/**
  !/img/**
validation:
  anchors: warn
  unrecognized_links: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            show_root_heading: true
            show_source: false
            extensions: [fence_examples.py]
            filters: ["!^_"]
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
nav:
  - README.md
  - Counting:
      - docs/commands.md
      - docs/lattices.md
      - docs/regions.md
      - docs/symmetry.md
      - docs/growth.md
      - docs/objects.md
      - docs/long-runs.md
  - Your own models:
      - docs/tutorial.md
      - docs/plugins.md
      - docs/claims.md
  - Series:
      - docs/analysis.md
      - docs/series-files.md
      - docs/percolation-and-collapse.md
      - docs/adsorption.md
      - docs/reproduce-the-paper.md
      - results/README.md
  - How it works:
      - docs/method.md
      - docs/performance.md
      - docs/architecture.md
      - docs/run-directory.md
  - docs/glossary.md
  - docs/reference.md
  - CHANGELOG.md
