"""Starts a worker first of all, so that it loads while this process does."""

import argparse
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.workspace.pool import WorkerPool
from sqlassay.workspace.settings import absolute, load_settings, settings_from


def overrides_of(options: argparse.Namespace) -> dict[str, object]:
    return {
        "schema": _absolute_paths(options.schema or ()),
        "samples": _absolute_paths(options.samples or ()),
        "dialect": options.dialect,
        "timeout": options.timeout,
        "jobs": options.jobs,
    }


def _absolute_paths(paths: Sequence[str]) -> list[Path]:
    return [absolute(Path(os.path.expanduser(path))) for path in paths]


def start_pool(options: argparse.Namespace) -> WorkerPool:
    first = options.first if options.verb == "compare" else next(iter(options.paths), Path())
    settings = settings_from(Path.cwd(), overrides_of(options))
    with suppress(SqlassayError):  # It is reported with the file that it concerns.
        settings = load_settings(first, overrides_of(options))
    pool = WorkerPool(settings.jobs)
    pool.warm(settings.dialect)
    return pool
