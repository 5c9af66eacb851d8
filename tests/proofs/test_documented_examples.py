"""Each example in docs/diagnostics.md gets the diagnostic and the quick fix that the page shows."""

import re
from pathlib import Path

import pytest

from sqlassay.analysis.results import SEVERITIES
from sqlassay.schema.load import catalog_from_text
from tests.proofs.checking import findings_of, fixed

PAGE = (Path(__file__).parents[2] / "docs" / "diagnostics.md").read_text(encoding="utf-8")
_BLOCK = re.compile(r"```sql\n(.*?)\n```", re.DOTALL)
_EXAMPLE = re.compile(
    r"```sql\n(?P<sqlite>-- SQLite\n)?(?P<query>[^`]+)\n```\n"
    r"(?P<message>\n(?:> .*\n)+)?"
    r"(?:\n```sql\n-- Quick fix: (?P<title>.*)\n(?P<repaired>[^`]+)\n```)?"
)
_INTRODUCTION, *_PARTS = re.split(r"^## (.*)\n", PAGE, flags=re.MULTILINE)
SECTIONS = dict(zip(_PARTS[::2], _PARTS[1::2], strict=True))
SCHEMA = _BLOCK.search(_INTRODUCTION)[1]


@pytest.mark.parametrize("code", SEVERITIES)
def test_the_examples_of_a_code(code, engines):
    assert re.search(rf"\(#{code}\)[^|]*\| {SEVERITIES[code]} \|", _INTRODUCTION)
    examples = list(_EXAMPLE.finditer(SECTIONS[code]))
    assert examples
    for example in examples:
        catalog = catalog_from_text(SCHEMA, "sqlite" if example["sqlite"] else "postgres")
        (finding,) = findings_of(example["query"], catalog, engines)
        assert finding.code == code
        if example["message"]:
            assert finding.message == example["message"].replace("\n> ", " ").strip()
        if example["title"]:
            (fix,) = finding.fixes
            assert (fix.title, fixed(example["query"], fix)) == example.group("title", "repaired")
            assert not findings_of(example["repaired"], catalog, engines)


@pytest.mark.parametrize("text", _BLOCK.search(SECTIONS["What stays quiet"])[1].splitlines())
def test_an_idiom_stays_quiet(text, engines):
    assert not findings_of(text.rstrip(";"), catalog_from_text(SCHEMA, "postgres"), engines)
