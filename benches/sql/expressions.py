"""Random expressions that have one right value, and the same in both dialects."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random

from syntax import Node, Part, fill, listed, optional
from tables import VALUES, literal

INTEGER, DOUBLE, TEXT, DATE, BOOLEAN = VALUES
SIMPLEST = {kind: literal(values[2 % len(values)]) for kind, values in VALUES.items()}
COMPARISONS = ["=", "=", "<>", "<", "<=", ">", ">="]
DIRECTIONS = ["", "", " DESC", " NULLS FIRST", " DESC NULLS LAST"]
FEATURES = (
    "any case changes ctes derived grouping grouping-sets ignore-nulls in lateral limits predicates"
    " range-to-preceding scalar sets sets-all using windows"
).split()

# For each type, its operators and functions, with the types of their arguments.
OPERATIONS: dict[str, list[tuple[str, ...]]] = {
    INTEGER: [
        ("({} + {})", INTEGER, INTEGER),
        ("({} - {})", INTEGER, INTEGER),
        ("({} * {})", INTEGER, INTEGER),
        ("({} % 2)", INTEGER),
        ("({} / 2)", INTEGER),
        ("(- {})", INTEGER),
        ("abs({})", INTEGER),
        ("length({})", TEXT),
        ("extract(year FROM {})", DATE),
        ("CAST({} AS INT)", BOOLEAN),
        ("CAST(floor({}) AS INT)", DOUBLE),
    ],
    DOUBLE: [
        ("({} + {})", DOUBLE, INTEGER),
        ("({} - {})", DOUBLE, DOUBLE),
        ("({} * {})", DOUBLE, DOUBLE),
        ("(- {})", DOUBLE),
        ("abs({})", DOUBLE),
        ("ceil({})", DOUBLE),
        ("CAST({} AS DOUBLE)", INTEGER),
    ],
    TEXT: [
        ("({} || {})", TEXT, TEXT),
        ("concat({}, {})", TEXT, TEXT),
        ("upper({})", TEXT),
        ("substr({}, 1, 1)", TEXT),
        ("CAST({} AS TEXT)", INTEGER),
    ],
    DATE: [("CAST({} + INTERVAL '1' DAY AS DATE)", DATE)],
    BOOLEAN: [
        *3 * [("({} AND {})", BOOLEAN, BOOLEAN), ("({} OR {})", BOOLEAN, BOOLEAN)],
        *2 * [("(NOT {})", BOOLEAN)],
        ("({} IS TRUE)", BOOLEAN),
        ("({} IS NOT FALSE)", BOOLEAN),
        ("({} < {})", INTEGER, DOUBLE),
        ("({} = {})", DOUBLE, INTEGER),
        ("({} LIKE 'a%')", TEXT),
        ("({} NOT LIKE '%')", TEXT),
        ("({} ILIKE '_')", TEXT),
    ],
}


@dataclass(frozen=True)
class Column:
    sql: Part
    kind: str


@dataclass(frozen=True)
class Scope:
    """What an expression may name, and how many levels of queries it may still hold."""

    columns: list[Column]
    outer: list[Column]
    levels: int

    def flat(self) -> "Scope":
        return Scope(self.columns, [], 0)


class Expressions(ABC):
    def __init__(self, random: Random, without: set[str]) -> None:
        self.random = random
        self.without = without
        # Faults hide where a feature meets itself, so each statement has much of a few.
        self.favoured = random.sample(FEATURES, 3)

    @abstractmethod
    def subquery(self, kind: str, scope: Scope, is_scalar: bool) -> Node:
        """A query of one column, which may refer to the scope."""

    def chance(self, probability: float, feature: str = "") -> bool:
        if feature in self.favoured:
            probability = min(3.5 * probability, 0.7)
        return self.random.random() < probability and feature not in self.without

    def kind(self) -> str:
        return self.random.choices(list(VALUES), [10, 3, 3, 1, 1])[0]

    def constant(self, kind: str) -> Node:
        value = literal(self.random.choice(VALUES[kind]))
        return fill(f"CAST(NULL AS {kind})" if self.chance(0.08) else value, kind=kind)

    def column(self, kind: str, columns: list[Column]) -> Node:
        fitting = [column.sql for column in columns if column.kind == kind]
        if not fitting:
            return self.constant(kind)
        return fill("{}", self.random.choice(fitting), kind=kind, simplest=SIMPLEST[kind])

    def expression(self, kind: str, scope: Scope, depth: int = 2) -> Node:
        if kind == BOOLEAN and depth >= 0:
            return self.condition(scope, depth)
        if depth <= 0 or self.chance(0.5):
            if self.chance(0.1):
                return self.constant(kind)
            is_outer = scope.outer and self.chance(0.02)
            return self.column(kind, scope.outer if is_outer else scope.columns)
        if scope.levels and self.chance(0.25, "scalar"):
            query = self.subquery(kind, scope, is_scalar=True)
            return fill("({})", query, kind=kind, simplest=SIMPLEST[kind])
        return self.operation(kind, scope, depth)

    def operation(self, kind: str, scope: Scope, depth: int) -> Node:
        conditionals: list[tuple[str, ...]] = [
            ("coalesce({}, {})", kind, kind),
            ("nullif({}, {})", kind, kind),
            ("greatest({}, {})", kind, kind),
            ("CASE WHEN {} THEN {} END", BOOLEAN, kind),
            ("CASE WHEN {} THEN {} WHEN {} THEN {} ELSE {} END", *2 * [BOOLEAN, kind], kind),
            ("CASE {} WHEN {} THEN {} ELSE {} END", INTEGER, INTEGER, kind, kind),
        ]
        template, *kinds = self.random.choice(
            conditionals if self.chance(0.15 if kind == BOOLEAN else 0.4) else OPERATIONS[kind]
        )
        arguments = (self.expression(kind, scope, depth - 1) for kind in kinds)
        return fill(template, *arguments, kind=kind, simplest=SIMPLEST[kind])

    def condition(self, scope: Scope, depth: int = 2) -> Node:
        if depth > 0 and self.chance(0.4):
            return self.operation(BOOLEAN, scope, depth)
        kind, negation = self.kind(), self.random.choice(["", "NOT "])
        comparison = self.random.choice(COMPARISONS)
        left = self.expression(kind, scope, depth - 1)
        right = self.constant(kind) if self.chance(0.5) else self.expression(kind, scope, depth - 1)
        if scope.levels and self.chance(0.3, "predicates"):
            query = self.subquery(kind, scope, is_scalar=False)
            if self.chance(0.4, "in"):
                test = fill(f"{{}} {negation}IN ({{}})", left, query)
            elif self.chance(0.35, "any"):
                quantifier = self.random.choice(["ANY", "ALL"])
                test = fill(f"{{}} {comparison} {quantifier} ({{}})", left, query)
            else:
                test = fill(f"{negation}EXISTS ({{}})", query)
        elif self.chance(0.55):
            test = fill(f"{{}} {comparison} {{}}", left, right)
        else:
            more = [optional(", {}", self.constant(kind)) for _ in range(self.random.randrange(5))]
            test = self.random.choice(
                [
                    fill(f"{{}} IS {negation}NULL", left),
                    fill(f"{{}} IS {negation}DISTINCT FROM {{}}", left, right),
                    fill(f"{{}} {negation}BETWEEN {{}} AND {{}}", left, self.constant(kind), right),
                    fill(f"{{}} {negation}IN ({{}}{'{}' * len(more)})", left, right, *more),
                ]
            )
        return fill("({})", test, kind=BOOLEAN, simplest="TRUE")

    def link(self, left: list[Column], right: list[Column]) -> Node:
        """A comparison between two tables, as in a join or a correlated subquery."""
        kind = INTEGER if self.chance(0.7) else self.kind()
        operator = self.random.choice(10 * ["="] + COMPARISONS + ["IS NOT DISTINCT FROM"])
        sides = [self.expression(kind, Scope(side, [], 0), -1) for side in (left, right)]
        if self.chance(0.1):
            sides[0] = self.expression(kind, Scope(left, [], 0), 1)
        self.random.shuffle(sides)
        return fill(f"({{}} {operator} {{}})", *sides, kind=BOOLEAN, simplest="TRUE")

    def aggregate(self, kind: str, scope: Scope) -> Node:
        # An aggregate of outer columns alone would belong to the outer query.
        scope = scope.flat()
        functions = {INTEGER: ["count", "count", "sum"], DOUBLE: ["sum"]}
        functions[BOOLEAN] = ["bool_and", "bool_or"]
        name = self.random.choice(["min", "max", *functions.get(kind, [])])
        argument: Part = self.expression(self.kind() if name == "count" else kind, scope, 1)
        if name == "count" and self.chance(0.5):
            argument = "*"
        elif self.chance(0.2):
            argument = fill("{}{}", optional("DISTINCT "), argument)
        only = optional(" FILTER (WHERE {})", self.condition(scope, 0)) if self.chance(0.15) else ""
        return fill(f"{name}({{}}){{}}", argument, only)

    def window(self, kind: str, scope: Scope, unique: list[Column] | None) -> Node:
        """A function that counts rows is chosen only if there are columns that break all ties."""
        scope = scope.flat()
        depths = self.random.choices([0, 0, 2], k=self.random.randint(1, 2))
        keys = [self.expression(self.kind(), scope, depth) for depth in depths]
        order = [fill("{}{}", key, optional(self.random.choice(DIRECTIONS))) for key in keys]
        unit = self.random.choice(["", "", "RANGE", "GROUPS"])
        call = self.aggregate(kind, scope)
        if unique and self.chance(0.5):
            order += [fill("{}", column.sql) for column in unique]
            unit = self.random.choice(["", "ROWS", "ROWS"])
            value = self.expression(kind, scope, 0)
            nulls = optional(" IGNORE NULLS") if self.chance(0.2, "ignore-nulls") else ""
            calls = ["first_value({}{})", "last_value({}{})", "nth_value({}, 2{})"]
            calls += [] if unit else ["lag({}{})", "lead({}{})", "lead({}, 2{})", "lag({}, -1{})"]
            if self.chance(0.5):
                call = fill(self.random.choice(calls), value, nulls)
            elif kind == INTEGER and not unit:
                call = fill(self.random.choice(["row_number()", "ntile(3)"]))
        elif unit == "RANGE":
            number = self.column(self.random.choice([INTEGER, DOUBLE]), scope.columns)
            order = [fill("{}{}", number, optional(self.random.choice(DIRECTIONS)))]
        elif not unit and self.chance(0.4):
            order = []
        elif not unit and kind == INTEGER and self.chance(0.5):
            call = fill(self.random.choice(["rank()", "dense_rank()"]))
        bounds = ["2 PRECEDING", "1 PRECEDING", "CURRENT ROW", "1 FOLLOWING", "3 FOLLOWING"]
        bounds = ["UNBOUNDED PRECEDING", *bounds, "UNBOUNDED FOLLOWING"]
        start, end = sorted(self.random.sample(bounds, 2), key=bounds.index)
        if unit == "RANGE" and "PRECEDING" in end and "range-to-preceding" in self.without:
            end = "CURRENT ROW"
        partition = optional("PARTITION BY {} ", self.expression(self.kind(), scope, 0))
        return fill(
            "{} OVER ({}{}{})",
            call,
            partition if self.chance(0.6) else "",
            fill("ORDER BY {}", listed(order)) if order else "",
            optional(f" {unit} BETWEEN {start} AND {end}") if unit else "",
            kind=kind,
            simplest=SIMPLEST[kind],
        )
