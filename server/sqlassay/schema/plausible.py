"""Made-up values that look like their column and are legal for its type."""

import datetime
import re
import string
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from sqlassay import limits
from sqlassay.dialects import Dialect
from sqlassay.schema import vocabulary
from sqlassay.schema.catalog import Column, Looks
from sqlassay.schema.types import TEXT, Cell, Kind, SqlType

_FIRST_DAY = datetime.date(2024, 1, 1)
_SECONDS_IN_DAY = 86_400
_ALPHABET = string.ascii_uppercase + string.digits
_LETTERS = len(string.ascii_uppercase)
_SHORT = 3
_ROWS_APART = 3
_BUILT_BY_HAND = ("bit", "varbit", "vector", "halfvec", "sparsevec")
_NAME_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


@dataclass(frozen=True, eq=False)
class _Subject:
    """A column, as far as its values depend on it."""

    words: tuple[str, ...]
    """Of its name, last first, since the last says most: `email_status` is a status."""
    table_words: tuple[str, ...]
    type: SqlType
    dialect: Dialect
    seed: int
    looks: Looks

    def start(self, count: int) -> int:
        """Sets columns apart, so that a query that reads the wrong one gives another result."""
        return self.looks.place * (_ROWS_APART if count % _ROWS_APART else 1) % count

    def rotated(self, index: int, count: int) -> int:
        """Each of the first `count` numbers once, from the column's own start; then the rest."""
        return (self.start(count) + index) % count if index < count else index


def plausible_value(table_name: str, column: Column, index: int, dialect: Dialect) -> Cell:
    """The column's value number `index`: samples first, never NULL, distinct as the type allows."""
    subject = _subject(table_name, column.name, column.type, column.looks, dialect)
    if not column.samples:
        return _remembered(subject, index)
    samples = [sample for sample in dict.fromkeys(column.samples) if sample is not None]
    if index < len(samples):
        return samples[index]
    # A made-up value that is also a sample gives way to one that no other index reaches.
    taken = {_folded(sample) for sample in samples}
    candidates = (_made_up(subject, index - len(samples) + 2003 * n) for n in range(8))
    fresh = (value for value in candidates if _folded(value) not in taken)
    return next(fresh, _made_up(subject, index))


def has_known_values(type: SqlType) -> bool:
    """Otherwise a made-up value is a guess, and only NULL is sure to be legal."""
    type = type.element or type
    known = (vocabulary.TYPE_PATTERNS, vocabulary.SHAPES, _BUILT_BY_HAND)
    is_listed = any(_type_word(type) in names for names in known)
    return type.kind is not Kind.OTHER or is_listed or bool(type.fields or type.labels)


def is_geometry(type: SqlType) -> bool:
    """Whether MySQL would hold a shape here. Its value is then well-known text."""
    return type.kind is Kind.OTHER and _type_word(type) in vocabulary.SHAPES


def _folded(value: Cell) -> Cell:
    return value.lower() if isinstance(value, str) else value


@lru_cache(maxsize=8192)
def _subject(
    table_name: str, column_name: str, type: SqlType, looks: Looks | None, dialect: Dialect
) -> _Subject:
    seed = zlib.crc32(f"{table_name}.{column_name}".lower().encode(errors="replace"))
    table_words = [
        form
        for word in _words(table_name)
        for form in (word, word.removesuffix("s"), word.removesuffix("ies") + "y")
    ]
    looks = looks or Looks(seed)
    words = (looks.content,) if looks.content else _words(column_name)
    return _Subject(words, tuple(table_words), type, dialect, seed, looks)


def _words(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in reversed(_NAME_WORD.findall(name)))


def _type_word(type: SqlType) -> str:
    """`public.vector(3)` is `vector`."""
    name = type.text.lower().partition("(")[0].rpartition(".")[2]
    return name.strip(' "').partition(" ")[0]


def _modifier(type: SqlType) -> int | None:
    found = re.search(r"\(\s*(\d+)", type.text)
    return int(found[1]) if found else None


def _made_up(subject: _Subject, index: int) -> Cell:
    return _MAKERS[subject.type.kind](subject, index)


_remembered = lru_cache(maxsize=16_384)(_made_up)


def _whole(subject: _Subject, index: int, low: int, high: int) -> int:
    """A number that suits the name, wrapped into the bounds."""
    ranges = vocabulary.NUMBER_RANGES
    is_id = subject.words[:1] == ("id",)
    named = None if is_id else next((ranges[w] for w in subject.words if w in ranges), None)
    first, step, count = named or (1, 1, 97)
    if first < low or first + step * count > high:
        first, step = (1 if low <= 1 <= high else low), 1
        count = min(count, high - first + 1)
    return low + (first + step * subject.rotated(index, count) - low) % (high - low + 1)


def _integer(subject: _Subject, index: int) -> int:
    if subject.dialect == "mysql" and _type_word(subject.type) == "year":
        return _whole(replace(subject, words=("year",)), index, 1901, 2155)
    low, high = subject.type.bounds or (-(2**31), 2**31 - 1)
    is_flag = subject.type.text.lower().replace(" ", "") in ("tinyint(1)", "bool", "boolean")
    if is_flag or (
        vocabulary.FLAG_WORDS.intersection(subject.words[-1:]) and "id" not in subject.words
    ):
        return subject.rotated(index, 2) % (min(high, 2**31) + 1)
    if subject.words[:1] in (("at",), ("timestamp",)) and high >= 2**31 - 1:
        return int(_timestamp(subject, index).replace(tzinfo=datetime.UTC).timestamp())
    return _whole(subject, index, low, high)


def _decimal(subject: _Subject, index: int) -> Decimal:
    type = subject.type
    scale = type.scale or 0
    if type.precision is None:
        return Decimal(_whole(subject, index, 0, 2**31))
    if not 0 <= scale < type.precision:  # not even 1 fits, so count in the last digit
        return Decimal(_whole(subject, index, 0, 10**type.precision - 1)).scaleb(-scale)
    wholes = 10 ** (type.precision - scale)
    laps, index = divmod(index, wholes)
    digits = min(scale, 4 if laps else 2)
    fraction = f"{laps:04}"[::-1][:digits]
    return Decimal(f"{_whole(subject, index, 0, wholes - 1)}.{fraction}")


def _float(subject: _Subject, index: int) -> Cell:
    if digits := re.search(r"\((\d+), ?(\d+)\)", subject.type.text):  # MySQL's FLOAT(4,2)
        exact = SqlType(Kind.DECIMAL, precision=int(digits[1]), scale=int(digits[2]))
        return float(_decimal(replace(subject, type=exact), index))
    return _whole(subject, index, 0, 2**22) + 0.5  # exact in single precision too


def _date(subject: _Subject, index: int) -> datetime.date:
    born = any(word.startswith(("birth", "dob", "born")) for word in subject.words)
    is_later = vocabulary.LATER_WORDS.intersection(subject.words)
    first = _FIRST_DAY.replace(year=1990 if born else _FIRST_DAY.year + bool(is_later))
    # MySQL's TIMESTAMP ends in 2038.
    return first + datetime.timedelta(days=subject.rotated(index, 359) % 4500)


def _time(subject: _Subject, index: int) -> datetime.time:
    laps, quarter = divmod(subject.rotated(index, 41), 96)
    seconds = (8 * 3600 + quarter * 900 + laps) % _SECONDS_IN_DAY
    return datetime.time(seconds // 3600, seconds // 60 % 60, seconds % 60)


def _timestamp(subject: _Subject, index: int) -> datetime.datetime:
    return datetime.datetime.combine(_date(subject, index), _time(subject, index))


def _interval(subject: _Subject, index: int) -> Cell:
    count = 2 + subject.rotated(index, 29)
    if subject.type.text.lower().endswith(("year", "month")):  # days would be dropped
        return f"{count} years"
    return datetime.timedelta(days=count)


def _uuid(subject: _Subject, index: int) -> str:
    return f"{subject.seed:08x}-0000-4000-8000-{index + 1:012x}"


def _pick(subject: _Subject, values: Sequence[str], index: int) -> str:
    laps = index // len(values)
    return values[(subject.start(len(values)) + index) % len(values)] + (
        str(laps + 1) if laps else ""
    )


def _filled(pattern: str, subject: _Subject, index: int) -> str:
    number = 1 + subject.rotated(index, 83)
    day = _date(subject, index)
    return pattern.format(
        number=number,
        next=number + 1,
        high=number // 90 % 90,
        low=number % 90,
        noun=_pick(subject, vocabulary.NOUNS, index),
        person=_pick(subject, vocabulary.FIRST_NAMES, index).lower(),
        initial=(*subject.words[1:], *subject.table_words, "k")[0][:1].upper(),
        uuid=_uuid(subject, index),
        time=_time(subject, index),
        day=day,
        next_day=day + datetime.timedelta(days=1),
    )


def _text(subject: _Subject, index: int) -> str:
    length = subject.type.length
    if length is not None and length <= _SHORT:
        return _short_texts(subject)[index % len(_short_texts(subject))]
    text = _text_by_name(subject, index)
    if length is None or len(text) <= length:
        return text
    noun = _pick(subject, vocabulary.NOUNS, index)
    return noun if len(noun) <= length else _code(subject, index, length)


@lru_cache(maxsize=64)
def _short_texts(subject: _Subject) -> tuple[str, ...]:
    """So few fit that suitable values and codes would meet, unless they are listed together."""
    length = subject.type.length or 0
    suitable = [_text_by_name(subject, index) for index in range(_LETTERS)]
    if not all(len(text) <= length for text in suitable[:2]):
        suitable = []
    count = min(len(_ALPHABET) ** length, limits.ROWS_IN_DATASET)
    texts = [*suitable, *(_code(subject, index, length) for index in range(count))]
    spellings: dict[str, str] = {}
    for text in texts:
        spellings.setdefault(text.lower(), text)
    return tuple(text for text in spellings.values() if len(text) <= length)


def _code(subject: _Subject, index: int, length: int) -> str:
    """`QA`, `RA`, ...: another for each index, while the length allows."""
    number = subject.rotated(index, _LETTERS)
    code = ""
    while len(code) < min(length, 2) or (number and len(code) < length):
        number, digit = divmod(number, len(_ALPHABET))
        code += _ALPHABET[digit]
    return code


def _text_by_name(subject: _Subject, index: int) -> str:
    words = subject.words
    declared = _type_word(subject.type) if subject.dialect == "sqlite" else ""
    if declared == "time":
        return str(_time(subject, index))
    named = re.match("datetime|timestamp|date|json|uuid|guid", declared)
    if named and not subject.looks.content.startswith(named[0]):
        words = (named[0],)
    if words[:1] and words[0] in vocabulary.TIMESTAMP_WORDS:
        return str(_timestamp(subject, index))
    if words[:1] and vocabulary.DATE_WORDS.intersection(words[:1] + words[-1:]):
        return str(_date(subject, index))
    words = vocabulary.COMPOUNDS.get(words[1::-1], words)
    is_name = words[:1] == ("name",)
    for word in (*words, *subject.table_words) if is_name else words:
        if word in vocabulary.WORD_LISTS:
            return _pick(subject, vocabulary.WORD_LISTS[word], index)
        if word in vocabulary.TEXT_PATTERNS:
            return _filled(vocabulary.TEXT_PATTERNS[word], subject, index)
        if word in vocabulary.NUMBER_RANGES and not is_name:
            return str(_whole(subject, index, 0, 2**31))
    noun = _pick(subject, vocabulary.NOUNS, index)
    return noun.capitalize() if is_name else noun


def _enum(subject: _Subject, index: int) -> str:
    labels = subject.type.labels or ("",)
    return labels[(subject.start(len(labels)) + index) % len(labels)]


def _json(subject: _Subject, index: int) -> str:
    shape = "json_array" if subject.looks.content == "json_array" else "json"
    return _filled(vocabulary.TEXT_PATTERNS[shape], subject, index)


def _array(subject: _Subject, index: int) -> Cell:
    return (_made_up(replace(subject, type=subject.type.element or TEXT), index),)


def _binary(subject: _Subject, index: int) -> bytes:
    length = subject.type.length
    if length is None or (length > 16 and _type_word(subject.type) != "binary"):
        return _pick(subject, vocabulary.NOUNS, index).encode()
    return ((1 + subject.rotated(index, 251)) % int(256**length)).to_bytes(length)


def _other(subject: _Subject, index: int) -> Cell:
    type = subject.type
    word = _type_word(type)
    number = 1 + subject.rotated(index, 7)
    if type.fields:
        return _record(subject, index)
    if type.labels:  # a MySQL SET
        members = (index + 1) % (1 << len(type.labels))
        return ",".join(label for n, label in enumerate(type.labels) if members >> n & 1)
    if word in ("bit", "varbit"):
        width = _modifier(type) or (1 if type.text.lower() == "bit" else 16)
        return format(number % (1 << width), f"0{width}b")
    if word in ("vector", "halfvec"):
        return f"[{number}{',0' * ((_modifier(type) or 3) - 1)}]"
    if word == "sparsevec":
        return f"{{1:{number}}}/{_modifier(type) or 3}"
    if word in ("geometry", "geography") or (subject.dialect == "mysql" and is_geometry(type)):
        shape = re.search(r"\(\s*(\w+)", type.text.lower())
        pattern = vocabulary.SHAPES.get(shape[1] if shape else word, vocabulary.SHAPES["point"])
        return _filled(pattern, subject, index)
    return _filled(vocabulary.TYPE_PATTERNS.get(word, "{noun}"), subject, index)


def _record(subject: _Subject, index: int) -> str:
    """A composite value as PostgreSQL reads it. Arrays and bytes are left NULL."""
    values = [_made_up(replace(subject, type=type), index) for type in subject.type.fields]
    texts = ["" if isinstance(value, tuple | bytes) else str(value) for value in values]
    quoted = [
        '"' + text.replace('"', '""') + '"' if re.search(r"\W", text) else text for text in texts
    ]
    return f"({','.join(quoted)})"


def _untyped(subject: _Subject, index: int) -> Cell:
    numeric = {"id", "count", "number", *vocabulary.NUMBER_RANGES}
    maker = _integer if numeric.intersection(subject.words[:1]) else _text
    return maker(subject, index)


_MAKERS: dict[Kind, Callable[[_Subject, int], Cell]] = {
    Kind.BOOLEAN: lambda subject, index: (subject.start(2) + index) % 2 == 0,
    Kind.INTEGER: _integer,
    Kind.DECIMAL: _decimal,
    Kind.FLOAT: _float,
    Kind.TEXT: _text,
    Kind.ENUM: _enum,
    Kind.DATE: _date,
    Kind.TIME: _time,
    Kind.TIMESTAMP: _timestamp,
    Kind.INTERVAL: _interval,
    Kind.UUID: _uuid,
    Kind.JSON: _json,
    Kind.ARRAY: _array,
    Kind.BINARY: _binary,
    Kind.OTHER: _other,
    Kind.UNKNOWN: _untyped,
}
