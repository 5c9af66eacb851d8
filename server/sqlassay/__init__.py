"""Tests SQL against tiny databases that a solver finds and a real engine confirms."""

from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Assay",
    "CheckReport",
    "Comparison",
    "DatasetReport",
    "Finding",
    "MutantReport",
    "QueryReport",
    "Result",
    "SqlassayError",
]

if TYPE_CHECKING:
    from sqlassay.api import (
        Assay,
        CheckReport,
        Comparison,
        DatasetReport,
        Finding,
        MutantReport,
        QueryReport,
        Result,
        SqlassayError,
    )
else:

    def __getattr__(name: str) -> object:
        """Load the API on first use, so that importing any part of the package stays quick."""
        if name not in __all__:
            raise AttributeError(f"module 'sqlassay' has no attribute {name!r}")
        from sqlassay import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
