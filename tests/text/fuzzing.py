"""Set SQLASSAY_FUZZ_EXAMPLES for a longer run, which also takes a fresh seed."""

import os

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

_EXAMPLES = os.environ.get("SQLASSAY_FUZZ_EXAMPLES")
fuzz = settings(
    max_examples=int(_EXAMPLES or 200),
    derandomize=not _EXAMPLES,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
dialects = st.sampled_from(["postgres", "mysql", "sqlite"])
