"""Random queries over the league schema. No answer depends on how an engine breaks a tie."""

from itertools import count

from tests.generators.league import COLUMNS, LINKS
from tests.generators.scalars import COMPARATORS, KINDS, Scalars


def random_query(rng, dialect, depth=1):
    """`depth` is how deeply subqueries may nest."""
    kinds = [rng.choice(KINDS) for _ in range(rng.randint(1, 2))]
    return _Queries(rng, dialect, depth, count(1)).whole(kinds)


class _Queries:
    def __init__(self, rng, dialect, depth, serials):
        self.rng = rng
        self.dialect = dialect
        self.depth = depth
        self._serials = serials
        self._common = {}

    def _inner(self):
        return _Queries(self.rng, self.dialect, self.depth - 1, self._serials)

    def _chance(self, probability):
        return self.rng.random() < probability

    def _scalars(self, columns, subqueries=True):
        nested = self._inner() if subqueries and self.depth > 0 else None
        return Scalars(self.rng, self.dialect, columns, nested)

    def whole(self, kinds):
        if self.depth > 0 and self._chance(0.1):
            name, body = f"w{next(self._serials)}", self._inner().query(["int", "text"])
            self._common[name] = {"c0": "int", "c1": "text"}
            return f"WITH {name} AS ({body}) {self.query(kinds)}"
        if self._chance(0.02):
            return (
                "WITH RECURSIVE up AS (SELECT id, mentor_id, 1 AS steps FROM player UNION ALL"
                " SELECT up.id, p.mentor_id, steps + 1 FROM up JOIN player p ON p.id = up.mentor_id"
                f" WHERE steps < 3) SELECT id, steps FROM up WHERE steps {self._comparator()} 2"
            )
        return self.query(kinds)

    def query(self, kinds, outer=(), may_limit=True):
        text = self._select(kinds, outer)
        if self._chance(0.15):
            operators = ["UNION", "UNION ALL", "INTERSECT", "EXCEPT"]
            operators += ["INTERSECT ALL", "EXCEPT ALL"] * (self.dialect != "sqlite")
            text += f" {self.rng.choice(operators)} {self._select(kinds, outer)}"
        if may_limit and self._chance(0.12):
            keys = ", ".join(f"{n + 1}{self._direction()}" for n in range(len(kinds)))
            text += f" ORDER BY {keys} LIMIT {self.rng.randint(1, 2)}"
            text += " OFFSET 1" * self._chance(0.3)
        return text

    def _direction(self):
        nulls = [" NULLS FIRST", " DESC NULLS LAST"] * (self.dialect != "mysql")
        return self.rng.choice(["", "", " DESC", " DESC", *nulls])

    def _comparator(self):
        return self.rng.choice(COMPARATORS)

    def _select(self, kinds, outer):
        source, own = self._from(outer)
        conditions = [self._scalars([*own, *own, *outer]).condition()] * self._chance(0.7)
        if outer and self._chance(0.7):
            inside, outside = (self._scalars(side).column("int") for side in (own, outer))
            conditions.append(f"{inside} {self.rng.choice(['=', '=', '=', '<'])} {outside}")
        rest = source + (f" WHERE {' AND '.join(conditions)}" if conditions else "")
        if self._chance(0.3):
            values, grouping = self._grouped(kinds, own)
            rest += grouping
        else:
            values = [self._scalars(own).value(kind) for kind in kinds]
            if kinds[-1] == "int" and self._chance(0.12):
                values[-1] = self._window(self._scalars(own, subqueries=False))
            elif self.dialect == "postgres" and self._chance(0.04):
                key = self._scalars(own).column("int")
                listed = _select_list(values)
                order = ", ".join([key, *(f"c{n}{self._direction()}" for n in range(len(kinds)))])
                first = f"SELECT DISTINCT ON ({key}) {listed} FROM {rest} ORDER BY {order}"
                return f"SELECT * FROM ({first}) AS d"
        return f"SELECT {'DISTINCT ' * self._chance(0.2)}{_select_list(values)} FROM {rest}"

    def _grouped(self, kinds, columns):
        keys = self.rng.sample(columns, min(len(columns), self.rng.choice([0, 1, 1, 2])))
        rows = self._scalars(columns, subqueries=False)
        calls = [(self._aggregate(rows, kind), kind) for kind in [*kinds, "int"]]
        values = [self._scalars(keys + calls, subqueries=False).value(kind) for kind in kinds]
        listed = ", ".join(name for name, _ in keys)
        if keys and self.dialect == "postgres" and self._chance(0.1):
            listed = self.rng.choice([f"ROLLUP ({listed})", f"GROUPING SETS ({listed}, ())"])
        if not keys:
            values[0] = calls[0][0]
        clause = f" GROUP BY {listed}" if keys else ""
        if self._chance(0.4):
            clause += f" HAVING {self._scalars(keys + calls, subqueries=False).condition()}"
        return values, clause

    def _aggregate(self, rows, kind):
        distinct = "DISTINCT " * self._chance(0.25)
        forms = [f"MIN({rows.value(kind)})", f"MAX({rows.value(kind)})"]
        if kind == "int":
            forms += ["COUNT(*)", "COUNT(*)", f"COUNT({distinct}{rows.value(rows.kind())})"]
        if kind in ("int", "decimal", "float"):
            forms += [f"SUM({distinct}{rows.value(kind)})"]
        if kind in ("decimal", "float"):
            forms += [f"AVG({distinct}{rows.value(self.rng.choice([kind, 'int']))})"]
        call = self.rng.choice(forms)
        if self.dialect != "mysql" and self._chance(0.1):
            call += f" FILTER (WHERE {rows.atom(0)})"
        return call

    def _window(self, rows):
        value = rows.column("int")
        partition = f"PARTITION BY {rows.column(rows.kind())} " * self._chance(0.5)
        order = f"ORDER BY {value} + 0{self._direction()}"
        call = self.rng.choice(
            ["RANK()", "DENSE_RANK()", "COUNT(*)", f"SUM({value})", f"MAX({rows.column('int')})"]
        )
        frames = ["", "", " RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING"]
        return f"{call} OVER ({partition}{order}{self.rng.choice(frames) * ('RANK' not in call)})"

    def _by_row_position(self):
        """A table with a window that counts rows, in an order that its key makes total."""
        call = self.rng.choice(["ROW_NUMBER()", "LAG(age)", "LEAD(age, 1, 0)", "SUM(age)"])
        frame = " ROWS BETWEEN 1 PRECEDING AND CURRENT ROW" * call.startswith("SUM")
        partition = "PARTITION BY team_id " * self._chance(0.5)
        over = f"{partition}ORDER BY age{self._direction()}, id{frame}"
        text = f"(SELECT id, name, {call} OVER ({over}) AS n FROM player)"
        return text, {"id": "int", "name": "text", "n": "int"}

    def _item(self, visible):
        """Its text, its table, its alias and its columns."""
        rng, alias = self.rng, f"t{next(self._serials)}"
        table = rng.choice([*COLUMNS, "player", *self._common, *self._common])
        text, columns = table, (COLUMNS | self._common)[table]
        if self.depth > 0 and self._chance(0.15):
            is_lateral = self.dialect == "postgres" and visible and self._chance(0.3)
            kinds = ["int", rng.choice(KINDS)]
            body = self._inner().query(kinds, visible if is_lateral else ())
            text, table = f"{'LATERAL ' if is_lateral else ''}({body})", None
            columns = {f"c{n}": kind for n, kind in enumerate(kinds)}
        elif self._chance(0.04):
            (text, columns), table = self._by_row_position(), None
        elif self.dialect != "mysql" and self._chance(0.03):
            text, table = "(VALUES (1, 'a'), (2, NULL), (2, 'b'))", None
            columns = {"column1": "int", "column2": "text"}
        return f"{text} AS {alias}", table, alias, [(f"{alias}.{n}", k) for n, k in columns.items()]

    def _from(self, outer):
        rng = self.rng
        text, table, alias, columns = self._item(outer)
        joined = [(table, alias)]
        for _ in range(rng.choice([0, 0, 1, 1, 2] if self.depth > 0 else [0, 0, 0, 1])):
            item, table, alias, added = self._item(columns)
            kinds = ["JOIN", "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "CROSS JOIN"]
            if not item.startswith("LATERAL"):
                kinds += ["RIGHT JOIN", *["FULL JOIN"] * (self.dialect != "mysql")]
            kind = rng.choice(kinds)
            text += f" {kind} {item}"
            if (
                {joined[0][0], table} == {"score", "note"}
                and len(joined) == 1
                and kind != "CROSS JOIN"
            ):
                natural = text.replace(f" {kind} ", f" NATURAL {kind} ")
                text = rng.choice([f"{text} USING (player_id)", natural])
                return text, [*columns, *added]
            if kind != "CROSS JOIN":
                text += f" ON {self._link(joined, table, alias, columns, added)}"
                if self._chance(0.25):
                    text += f" AND {self._scalars(columns + added, subqueries=False).atom(0)}"
            joined.append((table, alias))
            columns = columns + added
        return text, columns

    def _link(self, joined, table, alias, columns, added):
        links = [
            f"{first}.{column} = {second}.{key}"
            for child, column, parent, key in LINKS
            for other, other_alias in joined
            for tables, first, second in (
                ((table, other), alias, other_alias),
                ((other, table), other_alias, alias),
            )
            if tables == (child, parent)
        ]
        if links and self._chance(0.85):
            return self.rng.choice(links)
        return " = ".join(self._scalars(side).column("int") for side in (columns, added))

    def scalar(self, outer, kind):
        source, own = self._from(())
        rows = self._scalars(own, subqueries=False)
        where = f" WHERE {rows.column('int')} = {self._scalars(outer).column('int')}"
        if self._chance(0.25):
            return f"(SELECT {rows.column(kind)} AS c0 FROM {source}{where} ORDER BY 1 LIMIT 1)"
        return f"(SELECT {self._aggregate(rows, kind)} FROM {source}{where * self._chance(0.7)})"

    def test(self, outer, value, kind):
        rng, maybe_not = self.rng, self.rng.choice(["", "NOT "])
        forms = ["exists", "exists", "in", "in", "row", "scalar"]
        form = rng.choice(forms + ["quantified"] * 2 * (self.dialect != "sqlite"))
        if form == "scalar":
            return f"{value} {self._comparator()} {self.scalar(outer, kind)}"
        kinds = [kind, "int"] if form == "row" else [kind]
        sees = outer if form == "exists" or self._chance(0.3) else ()
        body = self.query(kinds, sees, may_limit=self.dialect != "mysql")
        if form == "exists":
            return f"{maybe_not}EXISTS ({body})"
        if form == "quantified":
            return f"{value} {self._comparator()} {rng.choice(['ANY', 'ALL'])} ({body})"
        if form == "row":
            value = f"({value}, {self._scalars(outer).column('int')})"
        return f"{value} {maybe_not}IN ({body})"


def _select_list(values):
    return ", ".join(f"{value} AS c{index}" for index, value in enumerate(values))
