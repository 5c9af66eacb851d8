"""The Engine: a Catalog's tables in a Session, behind the guards that all dialects share."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sqlassay.engines.audits import Audit
from sqlassay.engines.dependencies import words_of
from sqlassay.engines.protocol import REJECTIONS, Failure, Outcome, RejectedError
from sqlassay.engines.replay_schema import ReplaySchema
from sqlassay.engines.session import ScriptError, Session
from sqlassay.engines.statements import Write, only_reads, split_script
from sqlassay.engines.triggers import Triggers
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.dataset import Result
from sqlassay.schema.types import Cell

_EXPRESSIONS_IN_QUERY = 24
_STATIC = (*REJECTIONS, "unknown-function", "unsupported")
_NOT_A_QUERY = Failure("unsupported", "Only statements that read are run.")
_NOT_TEXT = Failure("unsupported", "The text holds a character that no database accepts.")
_NOT_ONE_VALUE = Failure("unsupported", "The expression does not give one value.")
_EMPTIED = Failure("unsupported", "A trigger changes the rows, so that none is returned.")
_UNSENDABLE = re.compile("[\0\ud800-\udfff]")
_SEQUENCES = re.compile(r"\b(?:(?:next|curr|set)val|regclass)\b", re.IGNORECASE)
"""These name relations that a Catalog does not hold."""
_UNKNOWN_TABLE = re.compile(r"""^relation "|^no such table|^Table '""")


class ReplayEngine:
    is_stand_in = False

    def __init__(self, catalog: Catalog, session: Session) -> None:
        self._catalog = catalog
        self._session = session
        self._built: ReplaySchema | None = None
        self._triggers: Triggers | None = None

    @property
    def label(self) -> str:
        return self._session.label

    def run(self, script: str, queries: Sequence[str]) -> list[Outcome]:
        if not _is_sendable(script):
            raise RejectedError(_NOT_TEXT.message)
        writes = split_script(script, self._catalog.dialect)
        while True:
            try:
                return self._run(writes, queries)
            except ScriptError as error:
                if error.failure.cause not in _STATIC or not self._schema().provide(script):
                    return [self._unloaded(self._judged(error.failure, script))] * len(queries)

    def _unloaded(self, failure: Failure) -> Failure:
        """What each query gets when the script fails through no fault of its own."""
        if failure.cause in ("limit", "unsupported", "unknown-function"):
            return Failure("limit" if failure.cause == "limit" else "unsupported", failure.message)
        raise RejectedError(failure.message)

    def evaluate(self, expressions: Sequence[str]) -> list[Cell | Failure]:
        size = _EXPRESSIONS_IN_QUERY
        groups = [expressions[start : start + size] for start in range(0, len(expressions), size)]
        values: list[Cell | Failure] = []
        again: list[int] = []
        for group, outcome in zip(groups, self.run("", [_select(g) for g in groups]), strict=True):
            if len(group) > 1 and not _is_row_of(outcome, len(group)):
                again += range(len(values), len(values) + len(group))
            values += _cells(outcome, len(group))
        singles = self.run("", [_select([expressions[n]]) for n in again]) if again else []
        for position, outcome in zip(again, singles, strict=True):
            [values[position]] = _cells(outcome, 1)
        return values

    def _schema(self) -> ReplaySchema:
        if self._built is None or self._session.tenant is not self._built:
            self._session.tenant = None
            self._built = self._session.tenant = ReplaySchema(self._catalog, self._session)
            self._triggers = Triggers(self._catalog, self._session, self._built)
        return self._built

    def _run(self, writes: Sequence[Write], queries: Sequence[str]) -> list[Outcome]:
        schema = self._schema()
        if queries:
            schema.provide(queries[0])  # the others mostly name the same, and are read on failure
        refusals = [self._refusal(query) for query in queries]
        allowed = [query for query, refusal in zip(queries, refusals, strict=True) if not refusal]
        audits = schema.prepare(writes)
        answers = self._session.replay(writes, [audit.query for audit in audits] + allowed)
        if gap := _gap_found_by(audits, answers):
            return [gap] * len(queries)
        remaining = iter(answers[len(audits) :])
        outcomes = [refusal or next(remaining) for refusal in refusals]
        suspects = [
            n for n, o in enumerate(outcomes) if isinstance(o, Failure) and o.cause in _STATIC
        ]
        if suspects and self._schema().provide(" ".join(queries[n] for n in suspects)):
            return self._run(writes, queries)
        for n in suspects:
            outcome = outcomes[n]
            assert isinstance(outcome, Failure)
            outcomes[n] = self._judged(outcome, queries[n])
        if writes and self._triggers and self._session.tenant is schema:
            has_rows = any(isinstance(first, Result) and first.rows for first in outcomes[:1])
            if not self._triggers.leave_rows(writes, queries[0] if has_rows else "SELECT 1"):
                outcomes[0] = _EMPTIED
        return outcomes

    def _refusal(self, query: str) -> Failure | None:
        if not _is_sendable(query):
            return _NOT_TEXT
        if only_reads(query, self._catalog.dialect):
            return None
        return self._session.compile(query) or _NOT_A_QUERY

    def _judged(self, failure: Failure, text: str) -> Failure:
        """An error stands only where the replay schema lacks nothing that could explain it."""
        if failure.cause not in REJECTIONS and not _UNKNOWN_TABLE.match(failure.message):
            return failure
        if gap := self._schema().gap_in(text):
            return Failure("unsupported", gap)
        if _UNKNOWN_TABLE.match(failure.message) and (
            self._may_hide_table(failure.message) or _SEQUENCES.search(text)
        ):
            return replace(failure, cause="unsupported")
        # A routine may overload a built-in, or be called as if it were a column.
        suspect = {"invalid": text, "unknown-name": failure.message}.get(failure.cause, "")
        if self._catalog.routines & words_of(suspect):
            return replace(failure, cause="unsupported")
        return failure

    def _may_hide_table(self, message: str) -> bool:
        """A statement that was not understood may have made it, or an extension."""
        catalog = self._catalog
        return bool(catalog.notes) or any(
            name in message or name.startswith(("postgis", "timescale", "citus", "pg_cron"))
            for name in catalog.extensions
        )


def _is_sendable(text: str) -> bool:
    return "\0" not in text if text.isascii() else not _UNSENDABLE.search(text)


def _gap_found_by(audits: Sequence[Audit], answers: Sequence[Outcome]) -> Failure | None:
    """Raises RejectedError where the rows are known to break a rule."""
    gap = None
    for audit, answer in zip(audits, answers, strict=False):
        if isinstance(answer, Failure):
            gap = Failure("limit" if answer.cause == "limit" else "unsupported", answer.message)
        elif answer.rows and audit.is_exact:
            raise RejectedError(audit.message)
        elif answer.rows:
            gap = Failure("unsupported", audit.message)
    return gap


def _select(expressions: Sequence[str]) -> str:
    return "SELECT (" + "\n), (".join(expressions) + "\n)"


def _is_row_of(outcome: Outcome, width: int) -> bool:
    return isinstance(outcome, Result) and len(outcome.rows) == 1 and len(outcome.columns) == width


def _cells(outcome: Outcome, width: int) -> Sequence[Cell | Failure]:
    if isinstance(outcome, Failure):
        return [replace(outcome, position=None)] * width
    return outcome.rows[0] if _is_row_of(outcome, width) else [_NOT_ONE_VALUE] * width
