"""The verbs and their options. Nothing heavy is imported, so that `--help` answers at once."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from sqlassay import __version__
from sqlassay.cli.status import Status

_EPILOG = """\
An option overrides sqlassay.toml, or [tool.sqlassay] in pyproject.toml.
A schema that none of them names is looked for near the queries: a dump,
a folder of migrations, or a sqlc project.

exit status:
  0  no fault was found
  1  a query has a fault, two queries differ, or a saved test fails
  2  all or part of the job could not run"""


def parse_arguments(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    if not arguments:
        parser.exit(Status.COULD_NOT_RUN, parser.format_help())
    options = parser.parse_args(arguments)
    if options.verb == "generate" and options.force and not (options.out or options.save):
        parser.error("--force goes with --out or --save")
    if options.verb == "test" and options.force and not options.update:
        parser.error("--force goes with --update")
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sqlassay",
        description="Tests SQL on tiny databases that a solver finds and a real engine confirms.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sqlassay {__version__}")
    verbs = parser.add_subparsers(title="commands", dest="verb", metavar="COMMAND", required=True)
    for name, summary, add_options in (
        (
            "generate",
            "find test datasets for each query, and the mistakes that they catch",
            _generate,
        ),
        ("check", "report queries that are wrong or can never return a row", _check),
        ("compare", "find a database on which two queries differ, or prove them equal", _compare),
        ("test", "run today's queries on their saved datasets", _test),
        ("server", "run the language server on standard input and output", _server),
    ):
        description = f"{summary[0].upper()}{summary[1:]}."
        add_options(
            verbs.add_parser(name, help=summary, description=description, allow_abbrev=False)
        )
    return parser


def _generate(parser: argparse.ArgumentParser) -> None:
    _paths(parser)
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--out", type=Path, metavar="DIR", help="save the datasets as tests in DIR")
    place.add_argument(
        "--save",
        action="store_true",
        help="save the datasets where the editor does: with the query's saved tests, or beside it",
    )
    parser.add_argument(
        "--force", action="store_true", help="overwrite saved datasets that were edited"
    )
    parser.add_argument(
        "--html", type=Path, metavar="FILE", help="also write the report as one web page"
    )
    _shared(parser)


def _check(parser: argparse.ArgumentParser) -> None:
    _paths(parser)
    _shared(parser, "github")


def _compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", type=Path, metavar="A.sql", help="a lone statement meets all of B")
    parser.add_argument(
        "second", type=Path, metavar="B.sql", help="its statement n meets statement n of A"
    )
    parser.add_argument("--set", action="store_true", dest="as_set", help="ignore duplicate rows")
    _shared(parser)


def _test(parser: argparse.ArgumentParser) -> None:
    _paths(parser, "saved datasets, query files, or folders of either")
    parser.add_argument("--update", action="store_true", help="accept today's results")
    parser.add_argument(
        "--force",
        action="store_true",
        help="with --update, also replace expected rows that were corrected by hand",
    )
    coverage = parser.add_mutually_exclusive_group()
    coverage.add_argument(
        "--min-coverage",
        type=_percentage,
        metavar="PERCENT",
        help="fail unless the saved datasets kill this share of the mutants",
    )
    coverage.add_argument("--no-coverage", action="store_true", help="do not run the mutants")
    _shared(parser, "junit")


def _server(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="accepted for editors that pass it")


def _paths(parser: argparse.ArgumentParser, what: str = "query files, or folders of them") -> None:
    about = f"{what} (default: the current folder)"
    parser.add_argument("paths", type=Path, nargs="*", default=[Path()], metavar="PATH", help=about)


def _shared(parser: argparse.ArgumentParser, *more_formats: str) -> None:
    add = parser.add_argument_group("shared options").add_argument
    add(
        "--schema",
        action="append",
        metavar="PATH",
        help="schema files: one, a folder or a glob; may repeat",
    )
    add(
        "--dialect",
        type=str.lower,
        choices=("postgres", "mysql", "sqlite"),
        help="default: guessed from the schema",
    )
    add(
        "--samples",
        action="append",
        metavar="PATH",
        help="INSERT scripts or CSV files whose values the datasets borrow; may repeat",
    )
    add("--format", choices=("text", "json", *more_formats), default="text", help="default: text")
    add("--jobs", type=_count, metavar="N", help="how many queries to work on at once")
    add("--timeout", type=_seconds, metavar="SECONDS", help="the time limit for one query")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    if not 0 < _number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")
    return float(text)


def _percentage(text: str) -> float:
    share = _number(text.removesuffix("%"))
    if not 0 <= share <= 100:
        raise argparse.ArgumentTypeError(f"expected a percentage from 0 to 100, not {text!r}")
    return share
