site_name: gpu-trees
strict: true
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: /site_pages.py
hooks:
  - docs/site_pages.py
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            heading_level: 3
nav:
  - Home: index.md
  - install.md
  - changelog.md
  - Tutorials: [tutorial-network.md, tutorial-wind-farm.md, tutorial-streets.md, tutorial-front.md, tutorial-comparison.md, tutorial-objective.md, tutorial-algorithm.md]
  - Manual: [problems.md, fronts.md, algorithms.md, engine.md, searches.md, formats.md, sweeps.md, gpu.md]
  - Results: [benchmarks.md, papers.md, citing.md]
  - Reference: [api.md, command.md]
  - Extending: [architecture.md, kernels.md]
