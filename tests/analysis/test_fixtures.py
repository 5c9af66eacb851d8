import re
import time

import pytest

from sqlassay.analysis.bags import same_rows
from tests.analysis.cases import analyser_for, cases, catalog_for

READS_CLOCK = re.compile(r"\bnow\b|\bcurrent_(date|time)|\bcurdate\b", re.IGNORECASE)
DAY_SECONDS = 86_400
CASE_SECONDS = 120


def keep_clear_of_midnight():
    """A dataset with dates near today's holds until the day ends, which for engines is in UTC."""
    if (left := -time.time() % DAY_SECONDS) < CASE_SECONDS:
        time.sleep(left + 1)


@pytest.mark.parametrize("case", list(cases()))
def test_generate(case, engines):
    if READS_CLOCK.search(case.sql):
        keep_clear_of_midnight()
    report = analyser_for(engines, case.dialect).generate(case.sql)
    engine = engines.engine_for(catalog_for(case.dialect))

    def differs(dataset, sql):
        (other,) = engine.run(dataset.script, [sql])
        return not same_rows(dataset.result.rows, other.rows)

    assert [report.status] == (case.expects("status") or ["witnessed"]), report.reason
    for text in case.expects("reason"):
        assert text in report.reason
    if report.status == "witnessed":
        assert report.datasets[0].name == "witness"
        assert report.datasets[0].result.rows
    for rival in case.expects("catches"):
        assert any(differs(dataset, rival) for dataset in report.datasets), rival
    if case.expects("coverage"):
        assert report.killed == report.killable > 0

    if case.sql.startswith(("SELECT", "WITH")):
        by_name = {dataset.name: dataset for dataset in report.datasets}
        for dataset in report.datasets:
            assert not differs(dataset, dataset.query)
        for mutant in report.mutants:
            for name in mutant.killed_by[:1]:
                assert by_name[name].parameters or differs(by_name[name], mutant.sql)
