"""Sample values, from INSERT scripts, dumps and CSV files, so that datasets look familiar."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog, Name, Table
from sqlassay.schema.sample_csv import csv_columns
from sqlassay.schema.sample_scripts import script_columns
from sqlassay.schema.sample_values import SampleColumn, typed_values
from sqlassay.schema.types import Cell

_VALUES_PER_COLUMN = 50
_TABLE_SUFFIXES = (".csv", ".tsv")


def with_samples(catalog: Catalog, paths: Sequence[Path]) -> Catalog:
    """Each column gets the first distinct values that the files give it and its type allows."""
    found: dict[tuple[Name, str], dict[Cell, None]] = {}
    for path in paths:
        columns = [column for file in _files(path) for column in _read(catalog, file)]
        if not columns:
            raise SqlassayError(
                f"{path}: no rows for any table of the schema. Samples are INSERT scripts, "
                "or CSV files that are named after their tables."
            )
        for each in columns:
            values = found.setdefault((each.table.name, each.column.name), {})
            values.update(dict.fromkeys(typed_values(each, catalog.dialect)))
    return replace(catalog, tables=tuple(_sampled(table, found) for table in catalog.tables))


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    suffixes = (".sql", *_TABLE_SUFFIXES)
    files = (each for each in path.rglob("*") if each.suffix.lower() in suffixes)
    return sorted(each for each in files if each.is_file() and not each.name.startswith("."))


def _read(catalog: Catalog, path: Path) -> Iterator[SampleColumn]:
    is_table = path.suffix.lower() in _TABLE_SUFFIXES
    return csv_columns(catalog, path) if is_table else script_columns(catalog, path)


def _sampled(table: Table, found: dict[tuple[Name, str], dict[Cell, None]]) -> Table:
    columns = (
        replace(column, samples=tuple(values)[:_VALUES_PER_COLUMN])
        if (values := found.get((table.name, column.name)))
        else column
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))
