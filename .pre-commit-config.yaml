# The quick checks of .ci/run. They use the tools of the active environment, so their versions are those of CI.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, jupyter, markdown]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(chiron_app|integrals|observables)/.*\.py$
        pass_filenames: false
      - id: lint-imports
        name: layers of imports
        entry: lint-imports
        language: system
        files: ^(chiron_app|integrals|observables)/.*\.py$|^pyproject\.toml$
        pass_filenames: false
