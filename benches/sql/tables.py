"""Small tables, full of NULLs and duplicates. A column's name tells its type."""

import datetime
from dataclasses import dataclass
from random import Random

Value = int | float | str | datetime.date | None

NAMES = {
    "BIGINT": ["id", "k", "a", "b", "pop"],
    "DOUBLE": ["x", "y"],
    "TEXT": ["s", "u"],
    "DATE": ["d"],
    "BOOLEAN": ["f"],
}
TYPE_OF = {name: kind for kind, names in NAMES.items() for name in names}

# Sums and products of these doubles are exact, so their order does not matter.
VALUES: dict[str, list[Value]] = {
    "BIGINT": [-1, 0, 1, 1, 2, 2, 3, 5],
    "DOUBLE": [-1.5, 0.0, 0.5, 1.0, 2.0, 2.25],
    "TEXT": ["", "a", "a", "A", "ab", "b", "b%"],
    "DATE": [datetime.date(2023, 12, 31), datetime.date(2024, 1, 1), datetime.date(2024, 2, 29)],
    "BOOLEAN": [True, False],
}

# Queries spell POP in lower case. Only id is unique, and never NULL.
COLUMNS = {
    "t1": ["id", "k", "a", "x", "s", "d"],
    "t2": ["id", "k", "b", "y", "s", "f"],
    "t3": ["k", "id", "a", "b", "u", "POP"],
}


def literal(value: Value) -> str:
    match value:
        case None:
            return "NULL"
        case float():
            # Without an exponent, DuckDB reads a decimal.
            return f"{value}e0"
        case str():
            return f"'{value}'"
        case datetime.date():
            return f"DATE '{value}'"
    return str(value).upper()


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[list[Value]]
    integer: str
    constraint: str

    @staticmethod
    def random(name: str, random: Random) -> "Table":
        count = random.choice([0, 1, 4, 6, 6, 8, 8, 9, 12, 12, 16])
        columns: list[list[Value]] = []
        for column in COLUMNS[name]:
            nulls = random.choice([0, 0.2, 0.2, 0.2, 0.5])
            values = random.choices(VALUES[TYPE_OF[column.lower()]], k=count)
            if column == "id":
                nulls, values = 0, list(random.sample(range(count), count))
            # In a sorted column the statistics of row groups differ, so some groups are skipped.
            if random.random() < 0.4:
                values.sort(key=lambda value: literal(value).zfill(2))
            columns.append([None if random.random() < nulls else value for value in values])
        rows = [list(row) for row in zip(*columns, strict=True)]
        constraint = random.choice(["", " NOT NULL", " PRIMARY KEY"])
        return Table(name, rows, random.choice(["INT", "BIGINT"]), constraint)

    def definition(self, name: str) -> list[str]:
        """The statements that make the table under this name, a few rows at a time."""
        columns = ", ".join(
            f'"{column}" {TYPE_OF[column.lower()].replace("BIGINT", self.integer)}'
            + (self.constraint if column == "id" else "")
            for column in COLUMNS[self.name]
        )
        rows = [f"({', '.join(map(literal, row))})" for row in self.rows]
        return [f"CREATE OR REPLACE TABLE {name} ({columns})"] + [
            f"INSERT INTO {name} VALUES {', '.join(rows[at : at + 6])}"
            for at in range(0, len(rows), 6)
        ]
