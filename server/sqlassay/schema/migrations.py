"""Migration tools: the order of their files, and the parts that undo a change."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sqlassay.dialects import Dialect
from sqlassay.schema.guess import dialects_named
from sqlassay.text.files import is_sqlite_database, read_blocks, read_text

_SUFFIXES = (".sql", ".ddl", ".psql", ".pgsql", ".mysql")
_SKIPPED_FOLDERS = re.compile(r"\..*|node_modules|down|downs|rollbacks?|undo|revert|verify")
_UNDO_FILE = re.compile(r"u\d[\d._]*__.*|(?:.*\.)?(?:down|undo|rollback|downgrade)(?:\..*)?\.\w+")
_PAIRED_DOWN = re.compile(r"(?<=[-_])down(?=\.\w+$)")
_FLYWAY = re.compile(r"([vb])(\d+(?:[._]\d+)*)(?:__.*)?\.\w+")
_MARKER = re.compile(
    r"""^[ \t]*(?:--|\#)[ \t-]*(?:
        (?P<down>\+(?:goose|migrate)[ \t]+down|migrate:down|//[ \t]*@undo|!downs
            |down[ ]migration[ \t]*$|create[ ]above[ ]/[ ]drop[ ]below)
      | (?P<up>\+(?:goose|migrate)[ \t]+up|migrate:up|!ups|up[ ]migration[ \t]*$)
      | ;;|\+(?:goose|migrate)[ \t]+statementend|>[ ]statement-breakpoint
    ).*""",
    re.VERBOSE | re.IGNORECASE | re.MULTILINE,
)
_INCLUDE = re.compile(
    r"""^(?:\\(?:ir?|include|include_relative)|source|\.read)[ \t]+['"]?([^'"\n\0]+\.sql)\b""",
    re.IGNORECASE | re.MULTILINE,
)
_SCHEMA_VARIABLE = re.compile(
    r"""(?<=[\s(])["`]?(?:\$\{[\w:.-]+\}|\{\{[^{}\n]{1,80}\}\}|@extschema@)["`]?\.(?=[\w"`])"""
)
_LARGEST_INCLUDER = 64 * 1024
_MARKED_LINE = re.compile(r"\n[ \t]*+(?=--|#)")


def files_in(folder: Path) -> list[Path]:
    found = []
    for path in folder.iterdir():
        if not path.is_dir():
            found += [path] if path.suffix.lower() in _SUFFIXES and path.name[0] != "." else []
        elif not path.is_symlink() and not _SKIPPED_FOLDERS.fullmatch(path.name.lower()):
            found += files_in(path)
    return found


def with_included(script: Path, seen: set[Path] | None = None) -> list[Path]:
    """The files that a script reads with `\\i`, `source` or `.read`, and then the script."""
    seen = seen if seen is not None else set()
    seen.add(script.resolve())
    if script.stat().st_size > _LARGEST_INCLUDER or is_sqlite_database(script):
        return [script]
    found = []
    for name in _INCLUDE.findall(
        "".join(read_blocks(script, _LARGEST_INCLUDER, may_hold_blobs=True))
    ):
        # The path may be from a working folder above the script, or from inside a container.
        places = [folder / name for folder in script.absolute().parents[:3]]
        included = next(filter(Path.is_file, [*places, script.with_name(Path(name).name)]), None)
        if included and included.resolve() not in seen:
            found += with_included(included, seen)
    return [*found, script]


def in_order(files: Iterable[Path]) -> list[Path]:
    """As their tool would run them on an empty database."""
    ordered = sorted(without_undoing(list(files)), key=_rank)
    # A Flyway baseline stands for every version up to its own.
    baseline = next((p for p in reversed(ordered) if _flyway(p) and p.name[0] in "bB"), None)
    if baseline:
        later = [p for p in ordered if not _flyway(p) or _flyway(p) > _flyway(baseline)]
        ordered = [baseline, *later]
    return _in_sqitch_order(ordered)


def meant_for(files: Sequence[Path], dialect: Dialect) -> list[Path]:
    """Of `a.mysql.sql`, `a.postgres.sql` and `a.sql`, only the one that the dialect's tool runs."""
    versions: dict[tuple[str, ...], list[tuple[Path, set[Dialect]]]] = {}
    for path in files:
        parts = [*path.parent.parts, *path.name.split(".")]
        tags = [part for part in parts if part.isalnum() and dialects_named(part)]
        untagged = tuple(part for part in parts if part not in tags)
        versions.setdefault(untagged, []).append((path, dialects_named(" ".join(tags[-1:]))))
    others = {
        path
        for group in versions.values()
        if len(group) > 1
        for has_own in [any(dialect in named for _, named in group)]
        for path, named in group
        if dialect not in named and (named or has_own)
    }
    return [path for path in files if path not in others] or list(files)


def without_undoing(files: list[Path]) -> list[Path]:
    all_paths = {str(path).lower() for path in files}
    return [path for path in files if not _undoes(path, all_paths)]


def _undoes(path: Path, all_paths: set[str]) -> bool:
    """`scale_down.sql` undoes nothing unless there is a `scale_up.sql`."""
    if _UNDO_FILE.fullmatch(path.name.lower()):
        return True
    twin, is_down = _PAIRED_DOWN.subn("up", str(path).lower())
    return bool(is_down) and twin in all_paths


def _flyway(path: Path) -> tuple[int, ...]:
    match = _FLYWAY.fullmatch(path.name.lower())
    return tuple(map(int, re.split("[._]", match[2]))) if match and "__" in path.name else ()


def _rank(path: Path) -> tuple[bool, tuple[int, ...], list[list[tuple[int, str]]]]:
    is_repeatable = path.name.lower().startswith(("r__", "aftermigrate"))
    parts = [*path.parent.parts, path.stem]
    natural = [
        [
            (int(run), "") if run.isdecimal() else (-1, run)
            for run in re.split(r"(\d+)", part.lower())
        ]
        for part in parts
    ]
    return is_repeatable, _flyway(path), natural


def _in_sqitch_order(files: list[Path]) -> list[Path]:
    deploy = next((p for path in files[:1] for p in path.parents if p.name == "deploy"), None)
    if deploy is None or not (plan := deploy.with_name("sqitch.plan")).is_file():
        return files
    changes = re.findall(r"^\+?([^\s%@#]\S*)", read_text(plan), re.MULTILINE)
    places = {deploy / f"{change}.sql": place for place, change in enumerate(changes)}
    return sorted(files, key=lambda path: places.get(path, len(places)))


def up_parts(blocks: Iterable[str]) -> Iterator[str]:
    """The text with its down parts blanked, and a semicolon where a tool ends a statement."""
    is_up = True
    for block in _whole_lines(blocks):
        pieces = []
        position = 0
        for line in _MARKED_LINE.finditer("\n" + block):
            if marker := _MARKER.match(block, line.start()):
                pieces += [_kept(block[position : marker.start()], is_up), ";"]
                is_up = not marker["down"] and (is_up or bool(marker["up"]))
                position = marker.end()
        yield _without_schema_variables("".join([*pieces, _kept(block[position:], is_up)]))


def _without_schema_variables(text: str) -> str:
    """`${schema}.orders` is read as `orders`."""
    if "}" not in text and "@extschema@" not in text:
        return text
    return _SCHEMA_VARIABLE.sub(lambda match: " " * len(match[0]), text)


def _kept(text: str, is_up: bool) -> str:
    return text if is_up else "\n" * text.count("\n")


def _whole_lines(blocks: Iterable[str]) -> Iterator[str]:
    """Blocks that do not end in the middle of a line short enough to be a marker."""
    rest = ""
    for block in blocks:
        text = rest + block
        cut = text.rfind("\n", -200) + 1 or len(text)
        rest = text[cut:]
        yield text[:cut]
    yield rest
