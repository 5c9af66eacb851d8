"""The few calls of Z3's C API that are used, bound with ctypes.

The z3-solver wheel's own bindings take longer to import than a witness takes to find, and check
for an error after every call.
"""

import ctypes
import importlib.util
import sys
from ctypes import POINTER, c_bool, c_char_p, c_int, c_uint, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from sqlassay.errors import SqlassayError

_P = c_void_p
_ARRAY = POINTER(c_void_p)

_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "mk_config": (_P,),
    "del_config": (None, _P),
    "mk_context": (_P, _P),
    "del_context": (None, _P),
    "set_error_handler": (None, _P, _P),
    "get_error_code": (c_uint, _P),
    "get_error_msg": (c_char_p, _P, c_uint),
    "mk_bool_sort": (_P, _P),
    "mk_int_sort": (_P, _P),
    "mk_real_sort": (_P, _P),
    "mk_int_symbol": (_P, _P, c_int),
    "mk_string_symbol": (_P, _P, c_char_p),
    "mk_func_decl": (_P, _P, _P, c_uint, _ARRAY, _P),
    "mk_app": (_P, _P, _P, c_uint, _ARRAY),
    "mk_const": (_P, _P, _P, _P),
    "mk_numeral": (_P, _P, c_char_p, _P),
    "mk_true": (_P, _P),
    "mk_false": (_P, _P),
    "mk_not": (_P, _P, _P),
    "mk_and": (_P, _P, c_uint, _ARRAY),
    "mk_or": (_P, _P, c_uint, _ARRAY),
    "mk_add": (_P, _P, c_uint, _ARRAY),
    "mk_mul": (_P, _P, c_uint, _ARRAY),
    "mk_eq": (_P, _P, _P, _P),
    "mk_le": (_P, _P, _P, _P),
    "mk_div": (_P, _P, _P, _P),
    "mk_ite": (_P, _P, _P, _P, _P),
    "mk_int2real": (_P, _P, _P),
    "mk_real2int": (_P, _P, _P),
    "mk_params": (_P, _P),
    "params_inc_ref": (None, _P, _P),
    "params_dec_ref": (None, _P, _P),
    "params_set_uint": (None, _P, _P, _P, c_uint),
    "params_set_bool": (None, _P, _P, _P, c_bool),
    "mk_simple_solver": (_P, _P),
    "solver_inc_ref": (None, _P, _P),
    "solver_set_params": (None, _P, _P, _P),
    "solver_assert": (None, _P, _P, _P),
    "solver_push": (None, _P, _P),
    "solver_pop": (None, _P, _P, c_uint),
    "solver_check_assumptions": (c_int, _P, _P, c_uint, _ARRAY),
    "solver_get_unsat_core": (_P, _P, _P),
    "solver_get_model": (_P, _P, _P),
    "ast_vector_inc_ref": (None, _P, _P),
    "ast_vector_dec_ref": (None, _P, _P),
    "ast_vector_size": (c_uint, _P, _P),
    "ast_vector_get": (_P, _P, _P, c_uint),
    "model_inc_ref": (None, _P, _P),
    "model_dec_ref": (None, _P, _P),
    "model_eval": (c_bool, _P, _P, _P, c_bool, _ARRAY),
    "get_bool_value": (c_int, _P, _P),
    "get_numeral_string": (c_char_p, _P, _P),
}


@cache
def library() -> Any:
    package = importlib.util.find_spec("z3")
    if package is None or package.origin is None:
        raise SqlassayError("The z3-solver package is missing. Install sqlassay again.")
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    loaded = ctypes.CDLL(str(Path(package.origin).parent / "lib" / f"libz3.{suffix}"))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, f"Z3_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded
