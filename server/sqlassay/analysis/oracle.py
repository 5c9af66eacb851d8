"""The engine's answers for functions that the solver has no formula for."""

from collections.abc import Sequence

from sqlassay.dialects import Dialect
from sqlassay.engines.literals import literal
from sqlassay.engines.protocol import Engine, Failure
from sqlassay.plan.expressions import Function
from sqlassay.schema.dataset import Row
from sqlassay.schema.types import NUMBER_KINDS, UNKNOWN, Cell, Kind, SqlType
from sqlassay.solver.encoding.values import COUNTED_KINDS, kind_of
from sqlassay.solver.encoding.world import Raised

_SQLITE_AFFINITIES = {Kind.TEXT: "TEXT", Kind.INTEGER: "INTEGER", Kind.FLOAT: "REAL"}


class EngineOracle:
    """Remembers its answers, so the clock stands still for the length of one analysis."""

    def __init__(self, engine: Engine, dialect: Dialect) -> None:
        self._engine = engine
        self._dialect: Dialect = dialect
        self._answers: dict[str, Cell | Raised] = {}
        self._literals: dict[tuple[type, Cell, SqlType], str] = {}

    def __call__(self, function: Function, operands: Sequence[Row]) -> list[Cell | Raised]:
        calls = [self._call(function, row) for row in operands]
        if new := [call for call in dict.fromkeys(calls) if call not in self._answers]:
            for call, answer in zip(new, self._engine.evaluate(new), strict=True):
                self._answers[call] = Raised.ERROR if isinstance(answer, Failure) else answer
        return [_typed(self._answers[call], function.type) for call in calls]

    def _call(self, function: Function, operands: Row) -> str:
        parts = (
            part
            if isinstance(part, str)
            else self._operand(operands[part], function.operands[part].type)
            for part in function.template
        )
        return f"({''.join(parts)})"

    def _operand(self, value: Cell, type_: SqlType) -> str:
        key = (type(value), value, type_)
        if key not in self._literals:
            if value is not None and (kind_of(value) in COUNTED_KINDS) != (
                type_.kind in COUNTED_KINDS
            ):
                type_ = UNKNOWN
            text = literal(value, type_, self._dialect)
            if self._dialect == "sqlite" and type_.text and type_.kind in _SQLITE_AFFINITIES:
                # A column has an affinity, which a bare literal lacks.
                text = f"CAST({text} AS {_SQLITE_AFFINITIES[type_.kind]})"
            elif self._dialect == "postgres" and type_.kind is Kind.TEXT and type_.text:
                text = f"CAST({text} AS text)"
            self._literals[key] = text
        return self._literals[key]


def _typed(answer: Cell | Raised, type_: SqlType) -> Cell | Raised:
    """MySQL and SQLite give truth as 0 or 1."""
    if type_.kind is Kind.BOOLEAN and not isinstance(answer, Raised):
        return bool(answer) if kind_of(answer) in NUMBER_KINDS else answer
    return answer
