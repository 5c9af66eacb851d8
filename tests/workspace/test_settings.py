import pytest

from sqlassay.errors import SqlassayError
from sqlassay.limits import DEFAULT_TIMEOUT_SECONDS
from sqlassay.workspace.settings import load_settings
from tests.workspace.trees import write_tree


def test_defaults(tmp_path):
    write_tree(tmp_path, {"sql/q.sql": ""})
    settings = load_settings(tmp_path / "sql/q.sql")
    assert (settings.root, settings.folder, settings.source) == (tmp_path, tmp_path / "sql", None)
    assert (settings.schema, settings.dialect, settings.samples) == ((), None, ())
    assert settings.timeout == DEFAULT_TIMEOUT_SECONDS
    assert settings.jobs >= 1


@pytest.mark.parametrize(
    ("files", "timeout"),
    [
        ({"sqlassay.toml": "timeout = 1", "a/sqlassay.toml": "timeout = '2'"}, 2),
        ({"sqlassay.toml": "timeout = 1", "a/pyproject.toml": "[tool.sqlassay]\ntimeout = 2"}, 2),
        ({"sqlassay.toml": "timeout = 1", "pyproject.toml": "[tool.sqlassay]\ntimeout = 2"}, 1),
        ({"sqlassay.toml": "timeout = 1", "a/pyproject.toml": 'dependencies = ["sqlassay"]'}, 1),
        ({"sqlassay.toml": "timeout = 1", "a/pyproject.toml": "not [toml"}, 1),
        ({"sqlassay.toml": "[tool.sqlassay]\ntimeout = 3"}, 3),
        ({"sqlassay.toml": "[sqlassay]\ntimeout = 3"}, 3),
        ({"SQLAssay.TOML": "TIMEOUT = 4"}, 4),
        ({"pyproject.toml": "[TOOL.SQLASSAY]\nTimeout = 0.5"}, 0.5),
    ],
)
def test_the_nearest_file_holds(tmp_path, files, timeout):
    write_tree(tmp_path, {"a/b/q.sql": "", **files})
    assert load_settings(tmp_path / "a/b").timeout == timeout


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding(tmp_path, encoding, line_end):
    text = f"schema = 'données\\a b.sql'{line_end}dialect = \"PostgreSQL\"{line_end}"
    settings = load_settings(write_tree(tmp_path, {"sqlassay.toml": text.encode(encoding)}))
    assert settings.schema == (tmp_path / "données" / "a b.sql",)
    assert settings.dialect == "postgres"


def test_overrides_count_from_the_start_and_empty_ones_are_ignored(tmp_path):
    text = 'schema = "db"\nsamples = ["rows"]\ndialect = "mysql"\njobs = 3'
    write_tree(tmp_path, {"sqlassay.toml": text, "a/q.sql": ""})
    overrides = {"schema": ["../x.sql", "y.sql"], "samples": [], "dialect": "auto", "jobs": None}
    settings = load_settings(tmp_path / "a", overrides)
    assert settings.schema == (tmp_path / "x.sql", tmp_path / "a/y.sql")
    assert (settings.samples, settings.dialect, settings.jobs) == ((tmp_path / "rows",), "mysql", 3)


def test_unsaved_settings_and_the_editors_folder(tmp_path):
    write_tree(tmp_path, {"a/sqlassay.toml": "jobs = 1", "b/c/q.sql": ""})
    assert (
        load_settings(tmp_path / "a", unsaved={tmp_path / "a/sqlassay.toml": "jobs = 5"}).jobs == 5
    )
    assert load_settings(tmp_path / "b/c", root=tmp_path / "b").root == tmp_path / "b"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('shema = "a"', "unknown setting `shema`. Did you mean `schema`?"),
        ("colour = 1", "Use schema, dialect, samples, timeout, jobs."),
        ('dialect = "oracle"', "`dialect` must be postgres, mysql, sqlite or auto, not 'oracle'"),
        ("timeout = 0", "`timeout` must be a number of seconds above 0"),
        ("timeout = nan", "`timeout` must be"),
        ("timeout = true", "`timeout` must be"),
        ('timeout = "5s"', "`timeout` must be"),
        ("jobs = 1.5", "`jobs` must be a whole number"),
        ("schema = [1]", "`schema` must be a path or a list of paths"),
        ("jobs = 1\nJOBS = 2", "`jobs` is set twice"),
        ("jobs = 1\ndialect = mysql", "line 2"),
        ('schema = "db\\schema.sql"', "Write paths with /"),
        ('schema = "db\\tables.sql"', "written with /"),
        ("[tool]\nsqlassay = 1", "must be a table"),
    ],
)
def test_errors_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(SqlassayError) as caught:
        load_settings(write_tree(tmp_path, {"sqlassay.toml": text}))
    assert str(caught.value).startswith(str(tmp_path / "sqlassay.toml"))
    assert message in str(caught.value)
