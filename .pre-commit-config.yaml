# The hooks run the tools of the activated environment, so they have the versions that pyproject.toml names.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(app|routing|models|data)/.*\.py$
        pass_filenames: false
      - id: lint-imports
        name: order of imports
        entry: lint-imports
        language: system
        files: ^(app|routing|models|data)/.*\.py$
        pass_filenames: false
