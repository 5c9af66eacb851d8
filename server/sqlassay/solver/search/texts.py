"""Strings and arrays worth trying, given a column's clues.

A clue is worked backwards through its functions. The guesses need not be right: the engine says
what each function really makes of them.
"""

import datetime
import json
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest

from sqlassay.schema.types import NUMBER_KINDS, Cell
from sqlassay.solver.encoding.values import kind_of, number_of
from sqlassay.solver.search import documents, moments
from sqlassay.solver.search.clues import Clue, Step
from sqlassay.solver.search.patterns import (
    joint_examples,
    like_examples,
    regex_examples,
)

_LENGTH = frozenset({"length", "char_length", "character_length", "octet_length", "len"})
_SIZE = re.compile(r"array_length|cardinality|json_length")
_SUBSTRING = frozenset({"substr", "substring", "mid"})
_REGEX = re.compile(r"^!?~\*?$|regexp(?!_split)|rlike|similar|glob")
_CONSTANTS_WITH_NEIGHBOURS = 6
_MOST_COMBINED = 9
_LONGEST = 1_000


def _integers(cells: Sequence[Cell]) -> list[int]:
    return [int(number_of(cell) or 0) for cell in cells if kind_of(cell) in NUMBER_KINDS]


def _strings(cells: Sequence[Cell]) -> list[str]:
    return [cell for cell in cells if isinstance(cell, str)]


def written(moment: datetime.datetime, *, with_time: bool) -> str:
    timed = with_time or moment.time() != datetime.time()
    return moment.isoformat(" ", "seconds") if timed else moment.date().isoformat()


def _neighbours(text: str) -> Iterator[str]:
    """Just below and just above, then near misses."""
    if moment := moments.as_moment(text):
        yield from (written(m, with_time=len(text) > 10) for m in moments.around(moment)[1:])
        yield f"{text[:10]} 12:00:00"
    elif text.isdecimal() and len(text) < 30:
        yield from (str(max(0, int(text) + step)).zfill(len(text)) for step in (-1, 1))
        yield f"{text}0"
    elif text:
        last = text[-1]
        yield text[:-1] or (chr(ord(last) - 1) if last.isalnum() else "")
        yield f"{text}s" if len(text) > 1 else chr(min(ord(last) + 1, 0xD7FF))
        yield from (text.lower() if text != text.lower() else text.upper(), f"x{text}")


def _outcomes(clue: Clue, word: str) -> list[Cell]:
    """What the outermost function should give."""
    if clue.pattern:
        return [*like_examples(clue.pattern, word)]
    outcomes: list[Cell] = []
    for constant in clue.constants:
        outcomes.append(constant)
        if isinstance(constant, str):
            outcomes += islice(_neighbours(constant), 2)
        elif kind_of(constant) in NUMBER_KINDS:
            outcomes += [whole + step for whole in _integers([constant]) for step in (1, -1)]
    return outcomes


def _inputs(step: Step, outcome: Cell, base: str) -> Iterator[Cell]:
    """Inputs on which a function might give an outcome, the likeliest first."""
    text, numbers = str(outcome), _integers(step.constants)
    if documents.reads_json(step):
        yield from documents.inputs(step, outcome, base)
    elif step.name in _LENGTH:
        yield from (base.ljust(n, "o")[:n] for n in _integers([outcome]) if 0 <= n <= _LONGEST)
    elif _SIZE.search(step.name):
        yield from (json.dumps(list(range(n))) for n in _integers([outcome]) if n <= 20)
    elif step.name in _SUBSTRING and numbers and 0 <= numbers[0] <= _LONGEST:
        start = max(0, numbers[0] - 1)
        rest = base[start + len(text) :] if len(numbers) > 1 else ""
        yield from (base[:start].ljust(start, "1") + text + tail for tail in (rest, ""))
    elif step.name == "left":
        yield text + base[len(text) :]
    elif step.name in _SUBSTRING or step.name == "right":
        yield base[: -len(text)] + text
    elif _REGEX.search(step.name):
        for source in _strings(step.constants):
            wildcards = {"glob": ("*", "?"), "similar": ("%", "_")}.get(step.name.split()[0])
            if wildcards:
                source = source.replace(wildcards[1], ".").replace(wildcards[0], ".*")
            yield from regex_examples(source)
    else:
        yield from _inputs_of_other(step, outcome, base)


def _inputs_of_other(step: Step, outcome: Cell, base: str) -> Iterator[Cell]:
    text = str(outcome)
    yield outcome if isinstance(outcome, tuple) else text
    if step.name in ("lower", "upper", "lcase", "ucase"):
        yield from (text.title(), text.swapcase())
    elif "trim" in step.name:
        yield f" {text} "
    elif step.name in ("||", "concat", "concat_ws"):
        yield from re.findall(r"\w+", text)
        yield from (text[:1], text[1:])
    for constant in step.constants:
        if isinstance(constant, tuple):
            yield from (constant, *constant)
        elif isinstance(constant, str) and "%" not in constant:
            yield from (constant, f"{text}{constant}{base}", f"{base}{constant}{text}")
            yield from (text.removeprefix(constant), text.removesuffix(constant))
            yield from (
                base.ljust(n, "o")[: n - 1] + constant for n in _integers([outcome]) if 0 < n < 50
            )


def _worked_backwards(clue: Clue, base: str) -> list[Cell]:
    is_cast = bool(clue.steps) and clue.steps[0].name == "cast"
    word = "x" if base.startswith(("{", "[")) else base
    guesses = _outcomes(clue, word) or ([1, "true", word] if is_cast else [word])
    bases = [base]
    for step in clue.steps[:0:-1]:
        bases.append(documents.part_taken(step, bases[-1]))
    for step in clue.steps:
        given = bases.pop()
        inputs = [list(_inputs(step, guess, given)) for guess in guesses[:8]]
        guesses = list(dict.fromkeys(_interleaved(inputs)))
    return guesses


def _combined(clues: Sequence[Clue], word: str) -> Iterator[str]:
    """Values that meet one clue after another, each built on those before."""
    bases = [word]
    # These say only that a function is called, and would undo what a comparison asks of it.
    implied = {clue.steps[start:] for clue in clues for start in range(1, len(clue.steps))}
    implied |= {clue.steps for clue in clues if clue.constants or clue.pattern}
    for clue in (clue for clue in clues if clue.steps):
        name = clue.steps[-1].name
        is_json = documents.reads_json(clue.steps[-1])
        is_asked = is_json and clue.steps not in implied and not name.endswith(" count")
        if clue.constants or clue.pattern or is_asked:
            # A clue does not say whether a key must be at its constant, above it or below it.
            ways = 3 if is_json else 1
            made = [_worked_backwards(clue, base)[:ways] or [base] for base in bases]
            bases = [str(cell) for cell in islice(_interleaved(made), _MOST_COMBINED)]
            yield from bases


def _interleaved(lists: Sequence[Sequence[Cell]]) -> Iterator[Cell]:
    return (cell for cell in chain.from_iterable(zip_longest(*lists)) if cell is not None)


def text_candidates(clues: Sequence[Clue], word: str, *, near_now: bool) -> list[Cell]:
    """The most telling first. `word` is an ordinary value of the column."""
    fixed = [clue for clue in clues if not clue.moving]
    plain = [clue for clue in fixed if not clue.steps and not clue.pattern]
    indirect = [c for c in fixed if (c.steps or c.pattern) and not moments.uses_calendar(c)]
    dated = any(map(moments.uses_calendar, clues))
    if dated and not moments.as_moment(word):
        word = "2024-03-01"

    found: list[Cell] = []
    groups: list[list[Cell]] = []
    for clue in plain:
        for constant in clue.constants:
            found += constant if isinstance(constant, tuple) else ()
            found.append(constant)
            if not clue.from_schema and len(groups) < _CONSTANTS_WITH_NEIGHBOURS:
                groups.append([*_neighbours(str(constant))])

    groups += [_worked_backwards(clue, word) for clue in indirect]
    found += _combined(indirect, word)
    lengths = [
        length + step
        for clue in indirect
        if clue.steps and clue.steps[0].name in _LENGTH
        for length in _integers(clue.constants)
        for step in (0, 1, -1)
        if length < _LONGEST
    ]
    patterns = [clue.pattern for clue in indirect if clue.pattern]
    groups.append(list(dict.fromkeys(joint_examples(patterns, lengths))))

    timed = len(word) > 10
    if dated:
        found += [written(m, with_time=timed) for m in moments.calendar_moments(clues)]
    for clue in clues:
        if clue.moving:
            days = [*moments.FAR_FROM_NOW]
            for moment in map(moments.as_moment, clue.constants if near_now else ()):
                days += moments.near_clock(moment) if moment else ()
            found += [written(day, with_time=timed) for day in days]
    return list(dict.fromkeys([*found, *_interleaved(groups), *["unknown"] * dated]))
