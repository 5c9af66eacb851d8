"""Where sqlassay keeps files of its own."""

import os
from pathlib import Path

CACHE_VARIABLE = "SQLASSAY_CACHE_DIR"


def cache_folder() -> Path:
    """The folder for what can be made again. It may not exist, and may be read-only or full."""
    if chosen := os.environ.get(CACHE_VARIABLE):
        return Path(chosen).expanduser().absolute()
    from platformdirs import user_cache_path  # slow to import

    return user_cache_path("sqlassay", appauthor=False)
