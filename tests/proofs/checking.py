"""Runs `check` on one statement, as the editor and the command do."""

from sqlassay.analysis.analyser import Analyser

AMPLE_SECONDS = 300


def findings_of(text, catalog, engines):
    return Analyser(catalog, engines.engine_for(catalog), AMPLE_SECONDS).check(text).findings


def fixed(text, fix):
    for span, replacement in sorted(fix.edits, reverse=True):
        text = text[: span.start] + replacement + text[span.end :]
    return text
