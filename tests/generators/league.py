"""A small schema with every kind of constraint, and random legal databases over it."""

import datetime
import math
from decimal import Decimal
from functools import cache

from sqlassay.schema.dataset import Dataset, TableRows
from sqlassay.schema.load import catalog_from_text

DDL = """
CREATE TABLE team (
  id integer PRIMARY KEY,
  name varchar(4) NOT NULL UNIQUE,
  budget numeric(4,1) CHECK (budget >= 0)
);
CREATE TABLE player (
  id integer PRIMARY KEY,
  team_id integer NOT NULL,
  mentor_id integer,
  name varchar(4),
  age integer CHECK (age BETWEEN 1 AND 4),
  post varchar(4) NOT NULL CHECK (post IN ('a', 'ab')),
  active boolean,
  joined date,
  FOREIGN KEY (team_id) REFERENCES team (id),
  FOREIGN KEY (mentor_id) REFERENCES player (id)
);
CREATE TABLE score (
  player_id integer NOT NULL,
  heat integer NOT NULL,
  points integer NOT NULL,
  rating double precision,
  PRIMARY KEY (player_id, heat),
  FOREIGN KEY (player_id) REFERENCES player (id)
);
CREATE TABLE note (
  player_id integer,
  body varchar(4),
  stars integer,
  FOREIGN KEY (player_id) REFERENCES player (id)
);
"""

COLUMNS = {
    "team": {"id": "int", "name": "text", "budget": "decimal"},
    "player": {"id": "int", "team_id": "int", "mentor_id": "int", "name": "text", "age": "int"}
    | {"post": "text", "active": "bool", "joined": "date"},
    "score": {"player_id": "int", "heat": "int", "points": "int", "rating": "float"},
    "note": {"player_id": "int", "body": "text", "stars": "int"},
}
LINKS = [
    ("player", "team_id", "team", "id"),
    ("player", "mentor_id", "player", "id"),
    ("score", "player_id", "player", "id"),
    ("note", "player_id", "player", "id"),
]
TEXTS = ["a", "ab", "b", "Ab", ""]
DATES = [datetime.date(2024, 2, 28) + datetime.timedelta(days) for days in range(3)]


@cache
def league_catalog(dialect):
    return catalog_from_text(DDL, dialect)


def random_dataset(rng, dialect, rows=3, odd_values=False):
    """At most `rows` rows a table, from few values, so that they often meet.

    `odd_values` adds what is legal but easy to forget: NaN and infinity in PostgreSQL, fractions
    and text in SQLite's integer columns, and trailing spaces.
    """

    def pick(values, nullable=True, **odd):
        if odd_values and dialect in odd and rng.random() < 0.2:
            return rng.choice(odd[dialect])
        return None if nullable and rng.random() < 0.25 else rng.choice(values)

    def size(parents=True):
        return rng.choice([0, *range(1, rows + 1), rows]) if parents else 0

    def text():
        return pick(TEXTS, postgres=["a "], mysql=["a ", "á"], sqlite=["a "])

    def number(nullable):
        return pick(range(-1, 4), nullable, sqlite=[1.5, 2.5, "x"])

    budgets = [Decimal("0.0"), Decimal("1.5"), Decimal("2.0")]
    names = rng.sample(["a", "ab", "b", "c", "d", "e"], min(size(), 6))
    teams = [
        (key, name, pick(budgets, postgres=[Decimal("NaN")], sqlite=["x"]))
        for key, name in enumerate(names, 1)
    ]
    players = [
        (
            key,
            rng.choice(teams)[0],
            pick(range(1, key + 1)),
            text(),
            pick(range(1, 5), sqlite=[1.5, 2.5]),
            pick(["a", "ab"], nullable=False, mysql=["A", "AB"]),
            pick([True, False], sqlite=[2, "x"], mysql=[2]),
            pick(DATES if dialect != "sqlite" else list(map(str, DATES))),
        )
        for key in range(1, size(teams) + 1)
    ]
    heats = [(player[0], heat) for player in players for heat in (1, 2, 3)]
    ratings = {"postgres": [math.nan, math.inf, -math.inf], "sqlite": ["x"]}
    scores = [
        (*key, number(nullable=False), pick([0.0, 0.5, 1.0, 2.5], **ratings))
        for key in rng.sample(heats, min(size(), len(heats)))
    ]
    notes = [
        (pick([player[0] for player in players] or [None]), text(), number(nullable=True))
        for _ in range(size())
    ]
    if len(notes) > 1 and rng.random() < 0.4:
        notes[-1] = notes[0]
    catalog = league_catalog(dialect)
    return Dataset(
        tuple(
            TableRows(catalog.find(name).name, tuple(COLUMNS[name]), tuple(content))
            for name, content in zip(COLUMNS, (teams, players, scores, notes), strict=True)
        )
    )
