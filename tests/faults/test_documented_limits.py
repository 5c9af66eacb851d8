from pathlib import Path

import pytest

from sqlassay import limits

PAGE = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.isupper()])
def test_each_limit_is_stated(name):
    value = getattr(limits, name)
    assert (f" {value >> 20:,} MB" if "BYTES" in name else f" {int(value):,} ") in PAGE
