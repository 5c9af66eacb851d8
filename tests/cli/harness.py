"""A small project in a temporary folder, and the command run in it."""

import json
from dataclasses import dataclass
from pathlib import Path

from sqlassay.cli.main import main

SCHEMA = """\
CREATE TABLE book (
    id integer PRIMARY KEY,
    title text NOT NULL,
    pages integer NOT NULL CHECK (pages > 0),
    shelf text
);
CREATE TABLE loan (id integer PRIMARY KEY, book_id integer REFERENCES book (id));
"""
THICK = "SELECT title FROM book WHERE pages > 300"
EMPTY = "SELECT title FROM book WHERE pages < 0"


@dataclass(frozen=True)
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Project:
    def __init__(self, root, monkeypatch, capsys):
        self.root = root
        self._capsys = capsys
        monkeypatch.chdir(root)
        self.write("schema.sql", SCHEMA)
        self.write("sqlassay.toml", 'dialect = "sqlite"\njobs = 1\ntimeout = 60\n')

    def write(self, name, text, encoding="utf-8"):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding=encoding)

    def edit(self, name, old, new):
        text = Path(self.root, name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def run(self, command):
        status = main(command.split())
        return Run(status, *self._capsys.readouterr())
