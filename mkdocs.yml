site_name: chiron-chpt
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
hooks: [docs/site_hooks.py]
exclude_docs: "*.py"
validation: {omitted_files: warn, anchors: warn}
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - toc: {slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}}  # anchors as on GitHub
nav:
  - index.md
  - Start: [tutorial.md, choosing.md, dashboard.md, python.md, lattice.md, scale.md]
  - Physics: [conventions.md, theories.md, catalogue.md, derivation.md, numerics.md, credits.md]
  - Reference: [api.md, formats.md, plugins.md, chiron.md, speed.md, architecture.md]
