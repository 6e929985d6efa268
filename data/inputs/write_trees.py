"""Writes event trees in the format that `event_trees` reads."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path

from tankroute.data.core.toml_file import write_toml
from tankroute.data.inputs.event_trees import FORMAT_VERSION, Branch, Effect, Trees


def write_trees(trees: Trees, effects: Mapping[str, Effect], edition: str, path: Path) -> None:
    """Write the trees with every number in them, atomically. `effects` includes those that were derived."""
    content = {
        "trees": trees.roots,
        "nodes": {name: [_without_defaults(branch) for branch in branches] for name, branches in trees.nodes.items()},
        "effects": {name: asdict(effect) for name, effect in effects.items()},
    }
    comment = f"Event trees for edition {edition} of the Swiss screening. They are not the official ones."
    write_toml(content, path, FORMAT_VERSION, comment)


def _without_defaults(branch: Branch) -> dict[str, object]:
    values = asdict(branch)
    return {field.name: values[field.name] for field in fields(branch) if values[field.name] != field.default}
