"""What only a process of its own can show."""

import os
import signal
import subprocess
import sys

import pytest

from sqlassay import __version__
from sqlassay.cli.main import main
from tests.cli.harness import THICK

COMMAND = [sys.executable, "-m", "sqlassay"]


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stdout, {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_the_version_loads_nothing_heavy():
    output, modules = imported_by("--version")
    assert output == f"sqlassay {__version__}\n"
    assert not modules & {"rich", "sqlglot", "z3", "pygls", "sqlassay.workspace"}


def test_json_does_not_load_rich(project):
    project.write("q.sql", THICK)
    assert "rich" not in imported_by("check", "q.sql", "--format", "json")[1]


@pytest.mark.parametrize("option", ["--jobs=0", "--timeout=nan", "--min-coverage=101"])
def test_a_bad_number_is_refused(option, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["test", option])
    assert "expected a " in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [[], ["generate", "--force"], ["test", "--force"]])
def test_an_incomplete_command_gets_its_usage(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert capsys.readouterr().err.startswith("usage: ")


def test_a_console_that_is_not_utf8(project):
    project.write("q.sql", "SELECT title FROM book WHERE title = '猫'")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "generate", "q.sql"], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"'\\u732b'" in done.stdout
    assert b"\\u2" not in done.stdout  # The frames and marks have plain forms.


@pytest.mark.parametrize("output_format", ["text", "json"])
def test_a_closed_pipe_ends_the_run_quietly(project, output_format):
    project.write("q.sql", THICK)
    command = [*COMMAND, "check", "q.sql", "--format", output_format]
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as closed:
        done = subprocess.run(command, stdout=closed, stderr=subprocess.PIPE)
    assert (done.stderr, done.returncode) == (b"", 141)


@pytest.mark.skipif(sys.platform == "win32", reason="No signal cuts a write short there")
def test_unbuffered_output_is_whole_after_a_signal():
    program = (
        "import signal; from sqlassay.cli.terminal import prepare_streams; prepare_streams();"
        "signal.signal(signal.SIGUSR1, lambda *_: None); print('x' * 1_000_000)"
    )
    with subprocess.Popen([sys.executable, "-u", "-c", program], stdout=subprocess.PIPE) as command:
        first = command.stdout.read(1)
        command.send_signal(signal.SIGUSR1)
        assert len(first + command.stdout.read()) == 1_000_001
