"""Real scripts with words cut, repeated and swapped still give a Catalog that holds together."""

import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from sqlassay.schema.load import catalog_from_text
from tests.text.fuzzing import dialects, fuzz

SCRIPTS = [
    (path.stem if path.parent.name == "dumps" else path.parent.name, path.read_text("utf-8"))
    for path in sorted(Path(__file__).parent.rglob("*.sql"))
]


@fuzz
@given(st.sampled_from(SCRIPTS), st.none() | dialects, st.randoms(use_true_random=True))
def test_damaged_script_gives_a_whole_catalog(script, other_dialect, random):
    dialect, text = script
    words = re.findall(r"\w+\s*|\W\s*", text)
    for _ in range(random.randint(1, 12)):
        place = random.randrange(len(words))
        source = random.choice([random.randrange(len(words)), max(0, place - random.randint(1, 9))])
        words[place : place + random.randint(0, 3)] = words[source : source + random.randint(0, 3)]
    catalog = catalog_from_text("".join(words), other_dialect or dialect)
    for table in catalog.tables:
        assert catalog.table(table.name) is table
        assert len(table.positions) == len(table.columns)
        for key in (*table.keys, *table.foreign_keys):
            assert set(key.columns) <= set(table.positions)
        for key in table.foreign_keys:
            assert len(key.columns) == len(key.parent_columns) > 0
            assert set(key.parent_columns) <= set(catalog.table(key.parent).positions)
