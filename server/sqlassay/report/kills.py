"""A report's mutants, by where they are shown: with a dataset that kills them, or apart."""

from sqlassay.analysis.results import DatasetReport, MutantReport, QueryReport


def killed_by(report: QueryReport, dataset: DatasetReport) -> list[MutantReport]:
    return [mutant for mutant in report.mutants if dataset.name in mutant.killed_by]


def best_shown_by(report: QueryReport, dataset: DatasetReport) -> list[MutantReport]:
    """Those of its kills that no smaller dataset makes: few rows are the easiest to judge."""
    by_size = sorted(report.datasets, key=lambda each: sum(len(t.rows) for t in each.tables))
    names = [each.name for each in by_size]
    smaller = set(names[: names.index(dataset.name)])
    return [mutant for mutant in killed_by(report, dataset) if smaller.isdisjoint(mutant.killed_by)]


def survivors(report: QueryReport) -> list[MutantReport]:
    return [mutant for mutant in report.mutants if mutant.status not in ("killed", "equivalent")]


def equivalents(report: QueryReport) -> list[MutantReport]:
    return [mutant for mutant in report.mutants if mutant.status == "equivalent"]
