"""The one place where terms meet Z3.

Effort is counted in Z3's resource units, never by the clock, so the same input gives the same
answer.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import byref, c_void_p
from fractions import Fraction
from functools import cache
from typing import Any, Literal

from sqlassay.solver.terms import (
    Constant,
    Formula,
    Number,
    Sort,
    Term,
    forget_terms,
    simplest,
    sort_of,
)
from sqlassay.solver.z3_library import library

Answer = Literal["sat", "unsat", "unknown"]
DEFAULT_EFFORT = 1_000_000
_ANSWERS: dict[int, Answer] = {1: "sat", -1: "unsat", 0: "unknown"}


def _array(handles: Sequence[int]) -> Any:
    return (c_void_p * len(handles))(*handles)


class _Context:
    """A Z3 context and the translation of every term that it has seen."""

    def __init__(self) -> None:
        self.z3 = z3 = library()
        config = z3.Z3_mk_config()
        self.handle: int = z3.Z3_mk_context(config)
        z3.Z3_del_config(config)
        z3.Z3_set_error_handler(self.handle, None)
        self.sorts: dict[Sort, int] = {
            "bool": z3.Z3_mk_bool_sort(self.handle),
            "int": z3.Z3_mk_int_sort(self.handle),
            "real": z3.Z3_mk_real_sort(self.handle),
        }
        self.is_open = True
        self.known: dict[Term, int] = {}
        self._numerals: dict[tuple[Constant, Sort], int] = {}

    def close(self) -> None:
        """Frees every solver in it."""
        self.is_open = False
        self.known.clear()
        self.z3.Z3_del_context(self.handle)

    def raise_on_error(self) -> None:
        if code := self.z3.Z3_get_error_code(self.handle):
            raise RuntimeError(f"Z3: {self.z3.Z3_get_error_msg(self.handle, code).decode()}")

    def translate(self, root: Formula) -> int:
        if not self.is_open:
            raise RuntimeError("A solver outlived its statement.")
        if not isinstance(root, Term):
            return int((self.z3.Z3_mk_true if root else self.z3.Z3_mk_false)(self.handle))
        known = self.known
        pending = [root]
        while pending:
            term = pending[-1]
            if term not in known:
                depth = len(pending)
                for operand in term.operands:
                    if isinstance(operand, Term) and operand not in known:
                        pending.append(operand)
                if len(pending) > depth:
                    continue
                handle = self._build(term)
                if handle is None:
                    self.raise_on_error()
                known[term] = handle
            pending.pop()
        return known[root]

    def _operand(self, operand: Number, sort: Sort) -> int:
        if isinstance(operand, Term):
            handle = self.known[operand]
            if sort == "real" and operand.sort == "int":
                return int(self.z3.Z3_mk_int2real(self.handle, handle))
            return handle
        key = (operand, sort)
        if key not in self._numerals:
            text = str(operand).encode()
            self._numerals[key] = self.z3.Z3_mk_numeral(self.handle, text, self.sorts[sort])
        return self._numerals[key]

    def _build(self, term: Term) -> Any:
        z3, context, operator, operands = self.z3, self.handle, term.operator, term.operands
        if operator == "variable":
            symbol = z3.Z3_mk_int_symbol(context, len(self.known))
            return z3.Z3_mk_const(context, symbol, self.sorts[term.sort])

        sort = term.sort
        if operator in ("=", "<="):
            sort = "real" if "real" in (sort_of(operands[0]), sort_of(operands[1])) else "int"
        elif operator.startswith("f"):  # floor, or an uninterpreted function
            sort = "real"
        handles = [self._operand(operand, sort) for operand in operands]

        if operator in _LISTED:
            return getattr(z3, _LISTED[operator])(context, len(handles), _array(handles))
        if operator in _POSITIONAL:
            return getattr(z3, _POSITIONAL[operator])(context, *handles)
        symbol = z3.Z3_mk_string_symbol(context, ascii(operator).encode())
        domain = _array([self.sorts["real"]] * len(handles))
        function = z3.Z3_mk_func_decl(context, symbol, len(handles), domain, self.sorts[term.sort])
        return z3.Z3_mk_app(context, function, len(handles), _array(handles))


_LISTED = {"and": "Z3_mk_and", "or": "Z3_mk_or", "+": "Z3_mk_add", "*": "Z3_mk_mul"}
_POSITIONAL = {
    "not": "Z3_mk_not",
    "=": "Z3_mk_eq",
    "<=": "Z3_mk_le",
    "ite": "Z3_mk_ite",
    "div": "Z3_mk_div",
    "floor": "Z3_mk_real2int",
}

_current: _Context | None = None


def start_afresh() -> None:
    """Call before each statement: Z3's choices depend on every term its context has seen."""
    global _current
    if _current:
        _current.close()
    _current = None
    shared_session.cache_clear()
    forget_terms()


@cache
def shared_session(effort: int) -> "Session":
    """Until the next fresh start, for callers that add nothing outside a `scope`."""
    return Session(effort)


class Session:
    """An incremental solver. It is freed with its context, since Z3's choices depend on when."""

    def __init__(self, effort: int = DEFAULT_EFFORT) -> None:
        global _current
        _current = self._context = _current or _Context()
        self._z3 = self._context.z3
        self._handle = self._context.handle
        self._solver = self._z3.Z3_mk_simple_solver(self._handle)
        self._z3.Z3_solver_inc_ref(self._handle, self._solver)
        self._model: int | None = None
        self._assumed: dict[int, Formula] = {}
        self._effort = effort
        self._configure({b"rlimit": effort, b"random_seed": 0, b"ctrl_c": False})

    def _configure(self, settings: dict[bytes, int]) -> None:
        z3, context = self._z3, self._handle
        parameters = z3.Z3_mk_params(context)
        z3.Z3_params_inc_ref(context, parameters)
        for name, value in settings.items():
            setter = z3.Z3_params_set_bool if isinstance(value, bool) else z3.Z3_params_set_uint
            setter(context, parameters, z3.Z3_mk_string_symbol(context, name), value)
        z3.Z3_solver_set_params(context, self._solver, parameters)
        self._context.raise_on_error()
        z3.Z3_params_dec_ref(context, parameters)

    def allow(self, effort: int) -> None:
        """For each check from now on."""
        if effort != self._effort:
            self._effort = effort
            self._configure({b"rlimit": effort})

    def give_up_after(self, seconds: float) -> None:
        """A backstop for each check, since some of Z3's loops count little effort."""
        self._configure({b"timeout": min(int(seconds * 1000) + 50, 2**31)})

    def add(self, *formulas: Formula) -> None:
        for formula in formulas:
            if formula is not True:
                handle = self._context.translate(formula)
                self._z3.Z3_solver_assert(self._handle, self._solver, handle)
                self._context.raise_on_error()

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is added inside is taken back at the end."""
        self._z3.Z3_solver_push(self._handle, self._solver)
        try:
            yield
        finally:
            self._z3.Z3_solver_pop(self._handle, self._solver, 1)

    def check(self, assumptions: Sequence[Formula] = ()) -> Answer:
        """Whether all that was added can hold, together with any formulas assumed for this call."""
        self._assumed = {self._context.translate(formula): formula for formula in assumptions}
        handles = list(self._assumed)
        answer = _ANSWERS[
            self._z3.Z3_solver_check_assumptions(
                self._handle, self._solver, len(handles), _array(handles)
            )
        ]
        if answer == "sat":
            self._drop_model()
            self._model = self._z3.Z3_solver_get_model(self._handle, self._solver)
            self._z3.Z3_model_inc_ref(self._handle, self._model)
        return answer

    def core(self) -> list[Formula]:
        """After "unsat": assumptions that clash, in the order given. Not always the fewest."""
        z3, context = self._z3, self._handle
        vector = z3.Z3_solver_get_unsat_core(context, self._solver)
        z3.Z3_ast_vector_inc_ref(context, vector)
        size = z3.Z3_ast_vector_size(context, vector)
        members = {z3.Z3_ast_vector_get(context, vector, index) for index in range(size)}
        z3.Z3_ast_vector_dec_ref(context, vector)
        if not members <= self._assumed.keys():
            return list(self._assumed.values())
        return [formula for handle, formula in self._assumed.items() if handle in members]

    def holds(self, formula: Formula) -> bool:
        """In the model of the last "sat" answer."""
        if not isinstance(formula, Term):
            return formula
        return bool(self._z3.Z3_get_bool_value(self._handle, self._evaluate(formula)) == 1)

    def value(self, number: Number) -> Constant:
        """In the model of the last "sat" answer."""
        if not isinstance(number, Term):
            return number
        text: bytes = self._z3.Z3_get_numeral_string(self._handle, self._evaluate(number))
        return simplest(Fraction(text.decode())) if b"/" in text else int(text)

    def _evaluate(self, term: Term) -> c_void_p:
        result = c_void_p()
        handle = self._context.translate(term)
        self._z3.Z3_model_eval(self._handle, self._model, handle, True, byref(result))
        self._context.raise_on_error()
        return result

    def _drop_model(self) -> None:
        if self._model is not None:
            self._z3.Z3_model_dec_ref(self._handle, self._model)
            self._model = None
