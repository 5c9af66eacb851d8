"""MySQL's SQL, translated and run on PostgreSQL, for machines with no MySQL server."""

from collections.abc import Sequence

from sqlassay.engines.mysql.translation import translated, translated_catalog
from sqlassay.engines.protocol import Failure, Outcome
from sqlassay.engines.replay import ReplayEngine
from sqlassay.engines.script import DEFER_KEYS, one_statement
from sqlassay.engines.session import Session
from sqlassay.engines.statements import split_script
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.dataset import Result

_UNTRANSLATABLE = Failure(
    "unsupported", "This cannot be translated for PostgreSQL. Install MariaDB or MySQL to run it."
)


class StandInEngine(ReplayEngine):
    is_stand_in = True

    def __init__(self, catalog: Catalog, postgres: Session) -> None:
        super().__init__(translated_catalog(catalog), postgres)

    @property
    def label(self) -> str:
        return f"{super().label}, standing in for MySQL"

    def run(self, script: str, queries: Sequence[str]) -> list[Outcome]:
        postgres_script = _translated_script(script)
        if postgres_script is None:
            return [_UNTRANSLATABLE] * len(queries)
        texts = [translated(query) for query in queries]
        outcomes = iter(super().run(postgres_script, [text for text in texts if text]))
        return [_as_mysql(next(outcomes)) if text else _UNTRANSLATABLE for text in texts]

    def _judged(self, failure: Failure, text: str) -> Failure:
        if failure.cause in ("data", "limit"):
            return failure
        return _gap(self._schema().gap_in(text) or failure.message)


def _translated_script(script: str) -> str | None:
    writes = split_script(script, "mysql")
    texts = [translated(write.text) for write in writes if not write.is_setting]
    statements = [text for text in texts if text]
    if len(statements) < len(texts):
        return None
    if statements and any(write.text in DEFER_KEYS["mysql"] for write in writes):
        statements = [one_statement(statements)]
    return "".join(f"{statement};\n" for statement in statements)


def _as_mysql(outcome: Outcome) -> Outcome:
    if isinstance(outcome, Failure):
        # MySQL gives NULL, with a warning, for most of what PostgreSQL refuses.
        holds = outcome.cause in ("limit", "too-many-rows", "unsupported")
        return Failure(outcome.cause, outcome.message) if holds else _gap(outcome.message)
    rows = (tuple(int(v) if isinstance(v, bool) else v for v in row) for row in outcome.rows)
    return Result(outcome.columns, tuple(rows))


def _gap(message: str) -> Failure:
    return Failure("unsupported", f"The translation for PostgreSQL failed: {message}")
