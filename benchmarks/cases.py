"""Reads a folder of cases.

The folder holds `cases.jsonl`, with one JSON object a line:

    id        a name for the case
    dialect   "postgres", "mysql" or "sqlite"
    schema    a schema file or folder, relative to the folder
    query     the right query
    rivals    optional: wrong queries, each {"sql": ..., "valid": ..., "killable": ...}.
              `valid` says that the engine accepts it, and `killable` that some legal database
              tells it from the query. Both default to true. Invalid rivals are left out.
    expect    optional: "empty" for a query that can return no row, which needs no witness
"""

import json
from dataclasses import dataclass
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.text.files import read_text


@dataclass(frozen=True)
class Rival:
    sql: str
    killable: bool


@dataclass(frozen=True)
class Case:
    id: str
    dialect: str
    schema: Path
    query: str
    rivals: tuple[Rival, ...]
    is_empty: bool


def read_cases(folder: Path) -> list[Case]:
    path, cases = folder / "cases.jsonl", []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            if line.strip():
                cases.append(_case(folder, json.loads(line)))
        except KeyError as error:
            raise SqlassayError(f"{path}:{number}: the field {error} is missing") from None
        except (ValueError, TypeError, AttributeError) as error:
            raise SqlassayError(f"{path}:{number}: not a case: {error}") from None
    return cases


def _case(folder: Path, fields: dict) -> Case:
    if fields["dialect"] not in ("postgres", "mysql", "sqlite"):
        raise ValueError(f"unknown dialect {fields['dialect']!r}")
    rivals = tuple(
        Rival(rival["sql"], rival.get("killable", True))
        for rival in fields.get("rivals", ())
        if rival.get("valid", True)
    )
    schema = (folder / fields["schema"]).resolve()
    is_empty = fields.get("expect") == "empty"
    return Case(str(fields["id"]), fields["dialect"], schema, fields["query"], rivals, is_empty)
