"""Reads which schema goes with which queries from a sqlc configuration, version 1 or 2."""

import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.text.files import read_text
from sqlassay.workspace.settings import absolute, dialect_named
from sqlassay.workspace.stamps import Stamp, stamp


@dataclass(frozen=True)
class Package:
    schema: tuple[Path, ...]
    queries: tuple[Path, ...]
    dialect: Dialect | None


def sqlc_packages(path: Path) -> tuple[Package, ...]:
    return _packages(path, stamp(path))


@lru_cache(maxsize=64)
def _packages(path: Path, _stamp: Stamp) -> tuple[Package, ...]:
    document = _parse(path)
    entries = document.get("sql", document.get("packages")) if isinstance(document, dict) else None
    return tuple(
        Package(
            schema,
            _paths(entry.get("queries"), path.parent),
            dialect_named(entry.get("engine", "postgresql")),
        )
        for entry in (entries if isinstance(entries, list) else [])
        if isinstance(entry, dict) and (schema := _paths(entry.get("schema"), path.parent))
    )


def _parse(path: Path) -> object:
    import yaml  # Slow to import, and most workspaces have no use for it.

    text = read_text(path)
    try:
        return json.loads(text) if path.suffix.lower() == ".json" else yaml.safe_load(text)
    except (ValueError, RecursionError, yaml.YAMLError) as error:
        cause = " ".join(str(error).replace('in "<unicode string>",', "at").split())
        raise SqlassayError(f"{path}: cannot be read: {cause}") from None


def _paths(value: object, base: Path) -> tuple[Path, ...]:
    items = value if isinstance(value, list) else [value]
    return tuple(absolute(base / item) for item in items if isinstance(item, str) and item)
