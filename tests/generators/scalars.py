"""Random expressions and conditions over the columns in sight."""

from tests.generators.league import DATES, TEXTS

COMPARATORS = ["=", "=", "<>", "<", "<=", ">", ">="]
PATTERNS = ["a%", "%b", "_", "a_", "%", "ab", "A%", "%a%"]
KINDS = ["int", "int", "int", "text", "text", "decimal", "float", "date"]


class Scalars:
    """`columns` are (text, kind) pairs. Nothing made here can raise an error."""

    def __init__(self, rng, dialect, columns, subquery=None):
        self.rng = rng
        self.dialect = dialect
        self.columns = columns
        self._subquery = subquery

    def one_of(self, *makers):
        return self.rng.choice([maker for maker in makers if maker])()

    def kind(self):
        present = {kind for _, kind in self.columns}
        return self.rng.choice([kind for kind in KINDS if kind in present] or ["int"])

    def constant(self, kind):
        rng = self.rng
        if kind == "text":
            return f"'{rng.choice(TEXTS)}'"
        if kind == "date":
            return f"{'' if self.dialect == 'sqlite' else 'DATE '}'{rng.choice(DATES)}'"
        if kind == "bool":
            return rng.choice(["TRUE", "FALSE"])
        return str(rng.randrange(6)) if kind == "int" else rng.choice(["0.5", "1.5", "2.0"])

    def column(self, kind):
        names = [name for name, own in self.columns if own == kind]
        return self.rng.choice(names) if names else self.constant(kind)

    def operand(self, kind, depth):
        return self.constant(kind) if self.rng.random() < 0.55 else self.value(kind, depth)

    def value(self, kind, depth=1):
        if depth <= 0 or kind == "bool" or self.rng.random() < 0.65:
            return self.column(kind)
        inner, other = self.value(kind, depth - 1), self.operand(kind, depth - 1)
        return self.one_of(
            lambda: f"COALESCE({inner}, {other})",
            lambda: f"NULLIF({inner}, {other})",
            lambda: f"CASE WHEN {self.condition(depth - 1)} THEN {inner} ELSE {other} END",
            lambda: f"CASE WHEN {self.atom(0)} THEN {inner} WHEN {self.atom(0)} THEN {other} END",
            lambda: self._computed(kind, inner, other),
            lambda: self._computed(kind, inner, other),
            self._subquery and (lambda: self._subquery.scalar(self.columns, kind)),
        )

    def _computed(self, kind, inner, other):
        sqlite, mysql = self.dialect == "sqlite", self.dialect == "mysql"
        sums = [f"({inner} + {other})", f"({inner} - {other})", f"({inner} * 2)", f"ABS({inner})"]
        if kind == "int":
            whole = "SIGNED" if mysql else "integer"
            forms = [*sums, f"({inner} * {other})", f"({inner} % 2)", f"(- {inner})"]
            forms += [f"({inner} {'DIV' if mysql else '/'} 2)", f"LENGTH({self.column('text')})"]
            forms += [f"({inner} {'DIV' if mysql else '/'} NULLIF({self.column('int')}, 0))"]
            forms += [f"CAST({self.constant('decimal')} * {inner} AS {whole})"]
            day = self.column("date")
            month = f"strftime('%m', {day})" if sqlite else f"EXTRACT(MONTH FROM {day})"
            forms += [f"CAST({month} AS {whole})"]
        elif kind == "text":
            forms = [
                f"LOWER({inner})",
                f"UPPER({inner})",
                f"SUBSTR({inner}, 1, 1)",
                f"TRIM({inner})",
            ]
            forms += [f"CONCAT({inner}, {other})" if mysql else f"({inner} || {other})"]
        elif kind == "date":
            step = "INTERVAL 1 DAY" if mysql else "1"
            forms = [f"date({inner}, '+1 day')" if sqlite else f"({inner} + {step})"]
        else:
            forms = [*sums, f"({inner} / 2)", f"({inner} + {self.column('int')})"]
            forms += [f"ROUND({inner})"] if kind == "decimal" else []
        return self.rng.choice(forms)

    def atom(self, depth):
        rng, kind = self.rng, self.kind()
        left = self.value(kind, depth)
        maybe_not = rng.choice(["", "", "NOT "])
        distinct = "<=>" if self.dialect == "mysql" else f"IS {maybe_not}DISTINCT FROM"
        like = rng.choice(["LIKE", "LIKE", "ILIKE"]) if self.dialect == "postgres" else "LIKE"

        def comparison():
            return f"{left} {rng.choice(COMPARATORS)} {self.operand(kind, depth)}"

        def listed():
            items = [self.constant(kind) for _ in range(rng.randint(1, 3))]
            return f"{left} {maybe_not}IN ({', '.join(items + ['NULL'] * (rng.random() < 0.1))})"

        def subquery():
            return self._subquery.test(self.columns, left, kind)

        return self.one_of(
            *[comparison] * 5,
            listed,
            lambda: f"{left} IS {maybe_not}NULL",
            lambda: f"{left} {maybe_not}BETWEEN {self.constant(kind)} AND {self.operand(kind, 0)}",
            lambda: f"{left} {distinct} {self.operand(kind, 0)}",
            lambda: f"{self.value('text', depth)} {maybe_not}{like} '{rng.choice(PATTERNS)}'",
            lambda: self.column("bool") + rng.choice(["", " IS TRUE", " IS NOT FALSE", " = TRUE"]),
            *[self._subquery and subquery] * 4,
        )

    def condition(self, depth=1):
        if depth <= 0 or self.rng.random() < 0.5:
            return self.atom(depth)
        first, second = self.condition(depth - 1), self.atom(depth)
        return self.rng.choice(
            [f"{first} AND {second}"] * 3 + [f"({first} OR {second})"] * 2 + [f"NOT ({first})"]
        )
