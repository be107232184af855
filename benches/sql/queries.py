"""Random queries, and statements that change a table."""

from dataclasses import dataclass, replace
from random import Random

from expressions import BOOLEAN, DIRECTIONS, Column, Expressions, Scope
from syntax import Node, Part, fill, listed, optional
from tables import COLUMNS, NAMES, TYPE_OF


@dataclass(frozen=True)
class Relation:
    """A table or a join. `names` are its columns as `*` lists them."""

    sql: Node
    columns: list[Column]
    names: list[str]
    unique: list[Column] | None
    merged: frozenset[str] = frozenset()

    def visible(self) -> list[Column]:
        merged = [name for name in sorted(self.merged) if self.names.count(name) == 1]
        return self.columns + [Column(name, TYPE_OF[name]) for name in 3 * merged]


class Queries(Expressions):
    """Makes one statement."""

    def __init__(self, random: Random, without: set[str]) -> None:
        super().__init__(random, without)
        self.aliases = 0
        self.tables = {table: [name.lower() for name in names] for table, names in COLUMNS.items()}
        if "case" in without:
            self.tables["t3"].remove("pop")

    def names(self) -> list[str]:
        """Names for the columns of a query. They repeat the tables', so that some are hidden."""
        kinds = [self.kind() for _ in range(self.random.randint(1, 4))]
        return list(dict.fromkeys(self.random.choice(NAMES[kind]) for kind in kinds))

    def alias(self) -> str:
        self.aliases += 1
        return f"r{self.aliases}"

    def table(self, scope: Scope, beside: list[Column]) -> Relation:
        alias = self.alias()
        if scope.levels and self.chance(0.3, "derived"):
            names, is_lateral = self.names(), beside and self.chance(0.3, "lateral")
            outer = beside if is_lateral else scope.outer if self.chance(0.3) else []
            query = self.query(names, Scope([], outer, scope.levels - 1))
            source = fill("LATERAL ({})" if is_lateral else "({})", query)
        else:
            source = fill(self.random.choice(list(self.tables)))
            names = self.tables[str(source)]
        columns = [Column(f"{alias}.{name}", TYPE_OF[name]) for name in names]
        unique = [Column(f"{alias}.id", TYPE_OF["id"])] if str(source) in COLUMNS else None
        sql = fill(f"{{}} AS {alias}", replace(source, simplest="t1"), kind="relation")
        return Relation(sql, columns, names, unique)

    def join(self, left: Relation, scope: Scope) -> Relation:
        right = self.table(scope, left.columns)
        how = self.random.choice(["", "", "LEFT ", "LEFT ", "RIGHT ", "FULL "])
        if str(right.sql).startswith("LATERAL"):
            how = self.random.choice(["", "LEFT "])
        columns = left.columns + right.columns
        common = [name for name in right.names if name in left.names]
        single = [name for name in common if left.names.count(name) == 1]
        keys: list[str] = []
        if single and self.chance(0.3, "using"):
            if single == common and self.chance(0.25):
                keys, sql = common, fill(f"{{}} NATURAL {how}JOIN {{}}", left.sql, right.sql)
            else:
                keys = self.random.sample(single, min(len(single), self.random.choice([1, 1, 2])))
                sql = fill(f"{{}} {how}JOIN {{}} USING ({', '.join(keys)})", left.sql, right.sql)
        elif self.chance(0.1):
            sql = fill("{} CROSS JOIN {}", left.sql, right.sql)
        else:
            on = self.link(left.visible(), right.columns)
            if self.chance(0.4):
                more = self.condition(Scope(columns, [], scope.levels * self.chance(0.1)), 1)
                on = fill("({} OR {})" if self.chance(0.2) else "({} AND {})", on, more)
            on = replace(on, kind=BOOLEAN, simplest="TRUE")
            sql = fill(f"{{}} {how}JOIN {{}} ON {{}}", left.sql, right.sql, on)
        names = keys + [name for name in left.names + right.names if name not in keys]
        unique = left.unique and right.unique and left.unique + right.unique
        return Relation(
            replace(sql, kind="relation"), columns, names, unique, left.merged | {*keys}
        )

    def where(self, scope: Scope) -> Node:
        conditions = [self.condition(scope)] if self.chance(0.35 if scope.outer else 0.6) else []
        while scope.outer and self.chance(0.15 if len(conditions) > 1 else 0.6):
            conditions.append(self.link(scope.columns, scope.outer))
        if not conditions:
            return fill("")
        template = " AND ".join("{}" for _ in conditions)
        return optional(" WHERE {}", fill(template, *conditions, kind=BOOLEAN))

    def grouping(self, scope: Scope) -> tuple[Node, list[Column]]:
        count = min(len(scope.columns), self.random.choice([1, 1, 2, 3]))
        keys = list({key.sql: key for key in self.random.sample(scope.columns, count)}.values())
        if self.chance(0.15):
            keys[0] = Column(f"({keys[0].sql} IS NULL)", BOOLEAN)
        every = ", ".join(str(key.sql) for key in keys)
        sets = [f"ROLLUP ({every})", f"CUBE ({every})"]
        sets += [f"GROUPING SETS (({every}), ({keys[-1].sql}), ())"]
        clause = self.random.choice(sets) if self.chance(0.2, "grouping-sets") else every
        return optional(" GROUP BY {}", fill(clause, simplest=every)), keys

    def select(self, names: list[str], scope: Scope, is_one_row: bool = False) -> Node:
        source = self.table(scope, [])
        for _ in range(
            self.random.choice([0, 0, 0, 0, 1] if self.aliases > 1 else [0, 0, 1, 1, 2])
        ):
            source = self.join(source, scope)
        rows = replace(scope, columns=source.visible())
        result, unique = rows, source.unique
        grouping: Part = ""
        if is_one_row or self.chance(0.25, "grouping"):
            keys: list[Column] = []
            if not is_one_row and self.chance(0.8):
                grouping, keys = self.grouping(rows)
            kinds = [TYPE_OF[name] for name in names] + [self.kind()]
            totals = [Column(self.aggregate(kind, rows), kind) for kind in kinds]
            result, unique = Scope(keys + totals, [], scope.levels * self.chance(0.1)), None
            if self.chance(0.3):
                having = optional(" HAVING {}", self.condition(result, 1))
                grouping = fill("{}{}", grouping, having)
        items = []
        for name in names:
            if not is_one_row and self.chance(0.03 if scope.outer else 0.15, "windows"):
                value = self.window(TYPE_OF[name], result, unique)
            else:
                value = self.expression(TYPE_OF[name], result, self.random.choice([0, 0, 1, 2]))
            items.append(fill(f"{{}} AS {name}", value))
        distinct = optional("DISTINCT ") if not is_one_row and self.chance(0.15) else ""
        parts = distinct, listed(items), source.sql, self.where(rows), grouping
        return fill("SELECT {}{} FROM {}{}{}", *parts, kind=f"query of {names}")

    def order(self, names: list[str]) -> Node:
        """An order by all columns, so that rows that tie are equal."""
        keys = names if self.chance(0.5) else [str(at + 1) for at in range(len(names))]
        return listed(
            fill("{}{}", key, optional(self.random.choice(DIRECTIONS)))
            for key in self.random.sample(keys, len(keys))
        )

    def limit(self) -> Node:
        limit = optional(f" LIMIT {self.random.choice([0, 1, 1, 2, 2, 3, 3, 5, 9])}")
        offset = optional(f" OFFSET {self.random.randint(1, 3)}") if self.chance(0.4) else ""
        return fill("{}{}", limit, offset)

    def body(self, names: list[str], scope: Scope) -> Node:
        if not self.chance(0.08, "sets"):
            return self.select(names, scope)
        operator = self.random.choice(["UNION", "UNION", "INTERSECT", "EXCEPT"])
        if self.chance(0.5, "" if operator == "UNION" else "sets-all"):
            operator += " ALL"
        scope = replace(scope, levels=max(scope.levels - 1, 0))
        sides = self.select(names, scope), self.query(names, scope)
        return fill(f"{{}} {operator} ({{}})", *sides, kind=f"query of {names}")

    def query(self, names: list[str], scope: Scope) -> Node:
        body = self.body(names, scope)
        if not self.chance(0.05 if scope.outer else 0.2, "limits"):
            return body
        return fill("{} ORDER BY {}{}", body, self.order(names), self.limit(), kind=body.kind)

    def subquery(self, kind: str, scope: Scope, is_scalar: bool) -> Node:
        names = [self.random.choice(NAMES[kind])]
        # An aggregate that is named from within a subquery means another one there.
        outer = [column for column in scope.columns if isinstance(column.sql, str)]
        outer += scope.outer if self.chance(0.1) else []
        inner = Scope([], outer if self.chance(0.65) else [], scope.levels - 1)
        if not is_scalar:
            return self.query(names, inner)
        if self.chance(0.8):
            return fill("{}", self.select(names, inner, is_one_row=True))
        return fill("{} ORDER BY {} LIMIT 1", self.body(names, inner), self.order(names))

    def question(self) -> tuple[Node, bool]:
        """A whole query, and whether its rows have an order."""
        scope, names = Scope([], [], self.random.choice([0, 0, 1, 1, 1, 1, 1, 2])), self.names()
        cte: Part = ""
        if self.chance(0.15, "ctes"):
            columns = self.names()
            cte = optional("WITH c AS ({}) ", self.query(columns, Scope([], [], 0)))
            self.tables = {"c": columns, "t1": self.tables["t1"]}
        if self.chance(0.05):
            source = self.join(self.table(scope, []), scope)
            where = self.where(replace(scope, columns=source.visible()))
            # DuckDB leaves a merged key in its place, where the standard puts it first.
            star = ", ".join(name for name in source.names if source.names.count(name) == 1)
            query = fill(f"SELECT {star or 1} FROM (SELECT * FROM {{}}{{}})", source.sql, where)
            return fill("{}{}", cte, query), False
        body = self.body(names, scope)
        if self.chance(0.5):
            return fill("{}{}", cte, body), False
        limit = self.limit() if self.chance(0.5, "limits") else ""
        return fill("{}{} ORDER BY {}{}", cte, body, self.order(names), limit), True

    def change(self, table: str) -> Node:
        """A DELETE, UPDATE or INSERT for w, which is a copy of the table."""
        names = [name for name in self.tables[table] if name != "id"]
        columns = [Column(f"w.{name}", TYPE_OF[name]) for name in self.tables[table]]
        self.tables["w"] = self.tables[table]
        scope = Scope(columns, [], 1)
        where = optional(" WHERE {}", self.condition(scope))
        targets = self.random.sample(names, self.random.randint(1, 2))
        # New values name only w, so it does not matter which partner a row has.
        if is_joined := self.chance(0.3):
            other = self.table(scope, [])
            link = self.link(columns, other.columns)
            more = self.condition(replace(scope, columns=columns + other.columns), 1)
            where = fill("{} WHERE {}{}", other.sql, link, optional(" AND {}", more))
        if self.chance(0.4):
            return fill("DELETE FROM w{}{}", " USING " if is_joined else "", where)
        if self.chance(0.3):
            query = self.query(targets, Scope([], [], 1))
            return fill(f"INSERT INTO w ({', '.join(targets)}) {{}}", query)
        values = (fill(f"{name} = {{}}", self.expression(TYPE_OF[name], scope)) for name in targets)
        return fill("UPDATE w SET {}{}{}", listed(values), " FROM " if is_joined else "", where)
