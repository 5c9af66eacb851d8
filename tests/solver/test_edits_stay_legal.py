import pytest

from sqlassay.analysis.confirmation import Subject
from sqlassay.analysis.witness import Witness, find_witness
from sqlassay.solver.editing.draft import Draft
from sqlassay.solver.editing.themes import boundaries, further_themes
from tests.solver.test_encoding_matches_engine import DIALECTS, ROUNDS, random_plans


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_engine_loads_every_edited_witness(engines, dialect):
    added = 0
    for _, bench, query in random_plans(engines, dialect, ROUNDS // 5):
        witness = find_witness(bench, Subject(bench, query), most_rungs=2)
        if isinstance(witness, Witness):
            start = Draft(bench.palette(witness.bounds, query), witness.specimen.dataset)
            for theme in boundaries([start]), *further_themes([start]):
                draft = start.copy()
                for edit in theme.edits[:6]:
                    edit(draft)
                bench.engine.run(bench.specimen(draft.dataset()).script, [])
                added += draft.size - start.size
    assert added > ROUNDS
