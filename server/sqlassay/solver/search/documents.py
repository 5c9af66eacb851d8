"""JSON documents worth trying, given the functions that take them apart."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlassay.schema.types import Cell
from sqlassay.solver.search.clues import Step

_JSON_PATH = re.compile(r"^(->>?|#>>?|\?[|&]?)$|json.*(extract|value|path|type|contains)")
_JSON_ROWS = re.compile(r"jsonb?_(array_elements|each|tree|object_keys)\w* ")


def reads_json(step: Step) -> bool:
    return bool(_JSON_ROWS.match(step.name) or _JSON_PATH.search(step.name))


def inputs(step: Step, outcome: Cell, base: str) -> list[str]:
    """Documents of which a step might make the outcome, the likeliest first."""
    if not _JSON_ROWS.match(step.name):
        return [_nested(step, outcome, base)]
    path = step._replace(constants=tuple(c for c in step.constants if isinstance(c, str)))
    return [
        _nested(path, json.dumps(document), base if path.constants else "")
        for document in _holding(step.name, _parsed(outcome), _parsed(base))
    ]


def _parsed(cell: Cell) -> Any:
    if isinstance(cell, str):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return cell if isinstance(cell, str | int | float | None) else _parsed(str(cell))


def json_keys(cells: Sequence[Cell]) -> list[Cell]:
    """For a placeholder that names a key of these documents."""
    documents = (_parsed(cell) for cell in cells if isinstance(cell, str) and cell.startswith("{"))
    return [key for document in documents if isinstance(document, dict) for key in document][:3]


def _path(step: Step) -> list[str | int]:
    path: list[str | int] = []
    for constant in step.constants:
        for part in constant if isinstance(constant, tuple) else (constant,):
            if isinstance(part, str) and part.startswith(("$", "{")):
                path += [int(x) if x.isdecimal() else x for x in re.findall(r'[^$.{},"[\]]+', part)]
            elif isinstance(part, str | int):
                path.append(part)
    return path


def _nested(step: Step, outcome: Cell, base: str) -> str:
    """A document with the outcome at the step's path, beside what the base holds."""
    document = _parsed(outcome)
    for key in reversed(_path(step)):
        document = {key: document} if isinstance(key, str) else [document] * (min(key, 9) + 1)
    if isinstance(document, dict) and isinstance(earlier := _parsed(base), dict):
        document = {**earlier, **document}
    return json.dumps(document, ensure_ascii=False)


def _first_entry(document: Any) -> tuple[str, Any]:
    if isinstance(document, list) and document:
        return "a", document[0]
    return next(iter(document.items())) if isinstance(document, dict) and document else ("a", 1)


def _holding(name: str, item: Any, base: Any) -> list[Any]:
    """Documents that a function which returns rows would take apart into this item."""
    key, value = _first_entry(base)
    if name.endswith(" count"):
        return [[item], [item, item]] if "array" in name else [{key: value}]
    if "keys" in name or name.endswith(" key"):
        return [{str(item): value}]
    lists, documents = [[item], [item, item]], [{key: item}, {key: item, f"{key}2": item}]
    return lists if "array" in name else [*documents, *lists]


def part_taken(step: Step, base: str) -> str:
    """The object that a step takes out of a document, so that conditions on its keys add up."""
    part = _parsed(base)
    if _JSON_ROWS.match(step.name):
        part = _first_entry(part)[1]
    elif _JSON_PATH.search(step.name):
        for key in _path(step):
            part = part.get(key) if isinstance(part, dict) else _first_entry(part)[1]
    else:
        return base
    return json.dumps(part) if isinstance(part, dict | list) else base
