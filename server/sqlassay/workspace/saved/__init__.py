"""Datasets saved as tests: one format for the command line, the editor and pytest."""

from sqlassay.workspace.saved.disk import carry_out, write_atomically
from sqlassay.workspace.saved.file import SavedFile, SavedFileError
from sqlassay.workspace.saved.load import Saved, load_folder, load_saved
from sqlassay.workspace.saved.match import Matching, match_saved
from sqlassay.workspace.saved.outcomes import Outcome, judge, replay_job
from sqlassay.workspace.saved.pairing import same_query
from sqlassay.workspace.saved.read import is_saved_text, parse_saved
from sqlassay.workspace.saved.save import SavePlan, SavePlanner
from sqlassay.workspace.saved.write import updated_text

__all__ = [
    "Matching",
    "Outcome",
    "SavePlan",
    "SavePlanner",
    "Saved",
    "SavedFile",
    "SavedFileError",
    "carry_out",
    "is_saved_text",
    "judge",
    "load_folder",
    "load_saved",
    "match_saved",
    "parse_saved",
    "replay_job",
    "same_query",
    "updated_text",
    "write_atomically",
]
