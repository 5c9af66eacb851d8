"""Lets what was found for a statement outlive changes to its comments and layout."""

from bisect import bisect_right
from dataclasses import replace

from sqlassay.analysis.results import (
    CheckReport,
    DatasetReport,
    Finding,
    Fix,
    MutantReport,
    QueryReport,
)
from sqlassay.dialects import Dialect
from sqlassay.limits import STATEMENT_CHARACTERS
from sqlassay.text.placeholders import find_placeholders
from sqlassay.text.sql import Span
from sqlassay.text.tokens import Token, tokens


def shape_of(sql: str, dialect: Dialect) -> str:
    """Equal for statements that differ only in comments and in the width of their gaps."""
    if len(sql) > STATEMENT_CHARACTERS:
        return sql
    parts = []
    previous, end = None, 0
    for token in tokens(sql, dialect):
        # An engine may refuse an odd kind of space.
        if token.kind == "unclosed" or sql[end : token.start].strip(" \t\r\n"):
            return sql
        end = token.end
        if _is_surely_comment(token, dialect):
            continue
        if previous and previous.end < token.start:
            # A line end between two strings joins them.
            between_strings = previous.kind == token.kind == "string"
            parts.append(sql[previous.end : token.start] if between_strings else " ")
        parts.append(token.text)
        previous = token
    return "\0".join(parts)


def _code(sql: str, dialect: Dialect) -> list[Token]:
    return [token for token in tokens(sql, dialect) if not _is_surely_comment(token, dialect)]


def _is_surely_comment(token: Token, dialect: Dialect) -> bool:
    """To MySQL, `a--b` is a subtraction."""
    is_tight = token.text.startswith("--") and bool(token.text[2:3].strip())
    return token.kind == "comment" and not (dialect == "mysql" and is_tight)


class Respelling:
    """Carries results from one text to another of the same shape."""

    def __init__(self, old: str, new: str, dialect: Dialect) -> None:
        self._old, self._new = old, new
        self._old_tokens, self._new_tokens = _code(old, dialect), _code(new, dialect)
        self._sql = find_placeholders(new, dialect)

    def keeps(self, fix: Fix) -> bool:
        """A fix copies what it replaces, so it would undo a change made there."""
        return all(span.of(self._old) == self._span(span).of(self._new) for span, _ in fix.edits)

    def check(self, check: CheckReport) -> CheckReport:
        return CheckReport(self.report(check.report), tuple(map(self._finding, check.findings)))

    def report(self, report: QueryReport) -> QueryReport:
        return replace(
            report,
            sql=self._new,
            span=report.span and self._span(report.span),
            datasets=tuple(map(self._dataset, report.datasets)),
            mutants=tuple(map(self._mutant, report.mutants)),
        )

    def _offset(self, offset: int) -> int:
        index = bisect_right(self._old_tokens, offset, key=lambda token: token.start) - 1
        if index < 0:
            return 0
        old, new = self._old_tokens[index], self._new_tokens[index]
        if offset <= old.end or index + 1 == len(self._new_tokens):
            return min(new.start + offset - old.start, new.end)
        return self._new_tokens[index + 1].start

    def _span(self, span: Span) -> Span:
        return Span(self._offset(span.start), self._offset(span.end))

    def _dataset(self, dataset: DatasetReport) -> DatasetReport:
        return replace(dataset, query=self._sql.filled(dataset.literals))

    def _mutant(self, mutant: MutantReport) -> MutantReport:
        span = self._span(mutant.span)
        if mutant.sql != _spliced(self._old, mutant.span, mutant.replacement):
            return replace(mutant, span=span)
        return replace(mutant, span=span, sql=_spliced(self._new, span, mutant.replacement))

    def _finding(self, finding: Finding) -> Finding:
        return replace(
            finding,
            span=self._span(finding.span),
            related=tuple(
                replace(related, place=self._span(related.place))
                if isinstance(related.place, Span)
                else related
                for related in finding.related
            ),
            fixes=tuple(
                Fix(fix.title, tuple((self._span(span), text) for span, text in fix.edits))
                for fix in finding.fixes
            ),
            dataset=finding.dataset and self._dataset(finding.dataset),
        )


def _spliced(text: str, span: Span, replacement: str) -> str:
    return text[: span.start] + replacement + text[span.end :]
