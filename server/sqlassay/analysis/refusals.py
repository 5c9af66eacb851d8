"""Why a statement cannot be analysed. It is called an error only when the engine rejects it too."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

from sqlassay.analysis.results import Finding, Fix, QueryReport
from sqlassay.analysis.workbench import Workbench
from sqlassay.engines.literals import literal
from sqlassay.engines.protocol import REJECTIONS, Failure
from sqlassay.plan.query import PlanError
from sqlassay.schema.catalog import Catalog, Table, View
from sqlassay.schema.types import TEXT
from sqlassay.text.sql import Span, Sql

_WORD = re.compile(r"'(?:[^']|'')*'|\$?\w+|\S")
_BAD_LABEL = re.compile(r'invalid input value for enum (?:\S+\.)?"?(.+?)"?: ')
_FORMAT_FIELD = re.compile(r"%[sd(]")
_WHATEVER_THE_VALUES = re.compile(
    "GROUP BY clause|in GROUP BY$|ambiguous|aggregate|group function|window function|for enum"
    "|number of (?:result )?columns|more than once|Not unique table",
    re.IGNORECASE,
)
_NAME = re.compile(r"\w+")


@dataclass(frozen=True)
class Refusal:
    code: str
    message: str
    span: Span
    suggestion: str | None = None

    def report(self, sql: str, engine: str) -> QueryReport:
        if self.code == "unsupported":
            return QueryReport(sql, "unsupported", self.message, self.span, engine)
        return QueryReport(sql, "invalid", self.message, self.span, engine)

    def finding(self) -> Finding:
        fixes = (
            (Fix(f"Change to {self.suggestion}", ((self.span, self.suggestion),)),)
            if self.suggestion
            else ()
        )
        hint = f" Did you mean {self.suggestion}?" if self.suggestion else ""
        return Finding(self.code, self.message + hint, self.span, fixes=fixes)


def head_of(text: str) -> Span:
    """Where to put a finding about a whole statement: its first word."""
    return _word_at(text, 0)


def _word_at(text: str, position: int) -> Span:
    """Or the last word, for a position at the end."""
    span = Span(0, 0)
    for found in _WORD.finditer(text, text.rfind("\n", 0, min(position, len(text.rstrip()))) + 1):
        span = Span(*found.span())
        if span.end > position:
            break
    return span


def _sentence(text: str) -> str:
    text = text.strip()
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")


def failure_on_nothing(bench: Workbench, sql: Sql) -> Failure | None:
    """What the engine makes of a statement before any row or placeholder has a value."""
    # In PostgreSQL only NULL has every type; elsewhere only a number is valid after LIMIT.
    value = "NULL" if bench.catalog.dialect == "postgres" else "1"
    text = sql.filled({placeholder.key: value for placeholder in sql.placeholders})
    (outcome,) = bench.engine.run("", [text])
    return outcome if isinstance(outcome, Failure) else None


def _schema_in_doubt(catalog: Catalog, text: str) -> bool:
    """Whether a missing schema, or a statement that was not understood, explains a rejection."""
    if not catalog.tables and not catalog.views:
        return True
    if not catalog.notes:
        return False
    words = set(_NAME.findall(text.lower()))
    relations: tuple[Table | View, ...] = (*catalog.tables, *catalog.views)
    named = [relation for relation in relations if relation.name.name.lower() in words]
    return not named or not all(relation.trusted for relation in named)


def _is_error(bench: Workbench, sql: Sql, failure: Failure | None) -> bool:
    if failure is None or failure.cause not in REJECTIONS:
        return False
    if failure.cause == "syntax":
        return True
    if failure.cause == "invalid" and _FORMAT_FIELD.search(failure.message):
        return False
    if (
        failure.cause == "invalid"
        and sql.placeholders
        and not _WHATEVER_THE_VALUES.search(failure.message)
    ):
        return False  # The driver's values may have other types than those that stood for them.
    if not bench.catalog.side_relations.isdisjoint(_NAME.findall(failure.message.lower())):
        return False
    return not _schema_in_doubt(bench.catalog, sql.text)


def _engines_place(sql: Sql, failure: Failure) -> Span | None:
    if failure.position is None or any(p.span.start < failure.position for p in sql.placeholders):
        return None
    return _word_at(sql.text, failure.position)


def _is_template(sql: Sql, span: Span) -> bool:
    """A driver or a template may put any SQL where the statement stops making sense."""
    after = len(sql.text) - len(sql.text[span.end :].lstrip())
    is_prefix = span.of(sql.text).upper() in ("DATE", "TIME", "TIMESTAMP", "INTERVAL")
    return sql.text[span.start : span.start + 1] in ("{", "}") or any(
        placeholder.span.start <= span.start < placeholder.span.end
        or (is_prefix and placeholder.span.start == after)
        for placeholder in sql.placeholders
    )


def refusal_of_planner(bench: Workbench, sql: Sql, error: PlanError) -> Refusal:
    span = error.span or head_of(sql.text)
    if error.cause != "limit" and not _is_template(sql, span):
        failure = failure_on_nothing(bench, sql)
        trusted = error.cause != "unsupported" or (
            bench.catalog.dialect == "postgres" and not sql.placeholders
        )
        if failure and failure.cause == "syntax" and sql.placeholders:
            place = _engines_place(sql, failure) or span
            trusted &= error.cause == "syntax" and not _is_template(sql, place)
        if failure and trusted and _is_error(bench, sql, failure):
            if failure.cause == error.cause == "unknown-name":
                return Refusal(error.cause, _sentence(error.message), span, error.suggestion)
            place = _engines_place(sql, failure) or span
            return Refusal(failure.cause, _sentence(failure.message), place)
        if bench.engine.is_stand_in and error.cause == "unknown-name":
            return Refusal("unsupported", _sentence(error.message), span, error.suggestion)
    message = f"Not analysed. {_sentence(error.message)}"
    if error.cause == "unknown-name" and _schema_in_doubt(bench.catalog, sql.text):
        is_read = bench.catalog.notes
        message += " Part of the schema was not understood." if is_read else " No schema was found."
    return Refusal("unsupported", message, span, error.suggestion)


def _nearest_label(catalog: Catalog, failure: Failure, written: str) -> str | None:
    """For a constant that PostgreSQL refuses, since its enum has no such label."""
    enum = _BAD_LABEL.match(failure.message)
    if enum is None or not written.startswith("'") or written.startswith("'{"):
        return None
    labels = {
        label.lower(): label
        for named in catalog.types
        if named.name.name == enum[1]
        for label in named.type.labels
    }
    nearest = get_close_matches(written[1:-1].lower(), labels, 1, cutoff=0)
    return literal(labels[nearest[0]], TEXT, catalog.dialect) if nearest else None


def refusal_of_engine(bench: Workbench, sql: Sql, probe: Sql, failure: Failure) -> Refusal:
    """For a statement that has a plan, but that the engine would not run."""
    blank = failure_on_nothing(bench, probe)
    # The user's MySQL or SQLite may be another make or version than ours, with more syntax.
    comparable = failure.cause != "syntax" or (
        bench.catalog.dialect == "postgres" and not sql.placeholders
    )
    if blank and comparable and blank.cause == failure.cause and _is_error(bench, sql, blank):
        place = _engines_place(sql, blank) if probe == sql else None
        span = place or head_of(sql.text)
        if blank.cause != "syntax" or not _is_template(sql, span):
            label = _nearest_label(bench.catalog, blank, span.of(sql.text))
            return Refusal(blank.cause, _sentence(blank.message), span, label)
    message = f"Not analysed, since {bench.engine.label} could not run it here: {failure.message}"
    return Refusal("unsupported", _sentence(message), head_of(sql.text))
