"""Runs generated SQL in the shell and in DuckDB, and prints where their rows differ.

    python benches/sql/differential.py target/release/planesweep --seeds 0 100

Each seed makes its own tables, storage, settings and statements. A statement whose rows differ, or
that ends in an internal error, is shrunk and printed with its tables. The exit code is then 1.
It needs duckdb and pyarrow, from benches/maps/requirements.txt.

One known difference is generated. In a RANGE frame that ends at `n PRECEDING`, a row whose key is
NULL misses its peers in later batches. `--without range-to-preceding` leaves such frames out.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random

import pyarrow.parquet as pq
from engines import DuckDB, Refused, Row, Shell
from expressions import FEATURES
from queries import Queries
from syntax import Node, shrink
from tables import COLUMNS, Table

# These give small tables the plans of large ones.
AS_IF_LARGE = [
    "SET datafusion.optimizer.hash_join_single_partition_threshold = 0",
    "SET datafusion.optimizer.hash_join_single_partition_threshold_rows = 0",
    "SET datafusion.optimizer.repartition_file_min_size = 1",
    "SET datafusion.execution.skip_partial_aggregation_probe_rows_threshold = 2",
]


@dataclass(frozen=True)
class Trial:
    """A query, or a change to a copy of the table `changed`."""

    sql: str
    is_ordered: bool = False
    changed: Table | None = None

    def script(self) -> list[str]:
        if self.changed is None:
            return [self.sql]
        return [*replace(self.changed, constraint="").definition("w"), self.sql, "SELECT * FROM w"]

    def rows(self, engine: Shell | DuckDB) -> list[Row]:
        rows = [engine.run(sql) for sql in self.script()][-1]
        return rows if self.is_ordered else sorted(rows)


class Session:
    """The same tables in the shell and in DuckDB."""

    def __init__(self, binary: Path, random: Random, folder: Path, settings: list[str]) -> None:
        self.folder = folder
        self.threads = random.choice([1, 2, 4])
        self.group_rows = random.choice([None, None, 2, 3])
        batch_rows = random.choice([2, 5, 8192, 8192])
        self.settings = [f"SET datafusion.execution.batch_size = {batch_rows}", *settings]
        self.settings += AS_IF_LARGE if random.random() < 0.4 else []
        self.file_rows = random.choice([4, 100])
        self.shell = Shell(binary, self.threads)
        self.duckdb, self.plain_duckdb = DuckDB(optimizes=True), DuckDB(optimizes=False)
        self.tables: dict[str, Table] = {}
        for setting in self.settings:
            self.shell.run(setting)
        for name in COLUMNS:
            self.load(Table.random(name, random))

    def load(self, table: Table) -> None:
        self.tables[table.name] = table
        for sql in table.definition(table.name):
            self.duckdb.run(sql)
            self.plain_duckdb.run(sql)
            if self.group_rows is None:
                self.shell.run(sql)
        if self.group_rows is not None:
            path = self.write(table)
            self.shell.run(f"DROP TABLE IF EXISTS {table.name}")
            self.shell.run(
                f"CREATE EXTERNAL TABLE {table.name} STORED AS PARQUET LOCATION '{path}/'"
            )

    def write(self, table: Table) -> Path:
        """Writes a new folder of Parquet files, which say so if they are sorted by id."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        rows = self.duckdb.connection.table(table.name).to_arrow_table()
        is_sorted = rows.sort_by("id") == rows
        for at in range(0, max(len(rows), 1), self.file_rows):
            pq.write_table(
                rows.slice(at, self.file_rows),
                folder / f"{at}.parquet",
                row_group_size=self.group_rows,
                write_page_index=True,
                sorting_columns=[pq.SortingColumn(COLUMNS[table.name].index("id"))] * is_sorted,
            )
        return folder

    def verdict(self, trial: Trial) -> tuple[str, str]:
        """What came of a trial, and the message if we refused it."""
        try:
            expected = trial.rows(self.duckdb)
        except Refused:
            return "refused by DuckDB", ""
        try:
            if trial.rows(self.shell) == expected:
                return "agreed", ""
        except Refused as message:
            return "refused by us", str(message)
        try:
            if trial.rows(self.plain_duckdb) == expected:
                return "differed", ""
        except Refused:
            return "differed", ""
        return "DuckDB differed from itself without its optimizer", ""

    def report(self, tree: Node, trial: Trial, is_fault: Callable[[str, str], bool]) -> str:
        """Shrinks a statement that fails, and then its tables, which it restores."""

        def fails(sql: str) -> bool:
            return is_fault(*self.verdict(replace(trial, sql=sql)))

        trial = replace(trial, sql=str(shrink(tree, fails)))
        whole = [table for name, table in self.tables.items() if name in trial.sql]
        for table in whole:
            for at in reversed(range(len(table.rows))):
                self.load(replace(table, rows=table.rows[:at] + table.rows[at + 1 :]))
                if fails(trial.sql):
                    table = self.tables[table.name]
            self.load(table)
        files = f"Parquet, {self.file_rows} rows a file and {self.group_rows} a row group"
        storage = files if self.group_rows else "memory"
        tables = [sql for table in whole for sql in self.tables[table.name].definition(table.name)]
        lines = [f"-- {self.threads} threads, tables in {storage}"]
        lines += [f"{sql};" for sql in self.settings + tables + trial.script()]
        for name, engine in ("ours", self.shell), ("DuckDB", self.duckdb):
            try:
                answer = " | ".join(", ".join(row) for row in trial.rows(engine))
            except Refused as message:
                answer = str(message)
            lines.append(f"-- {name}: {answer}")
        for table in whole:
            self.load(table)
        return "\n".join(lines)

    def close(self) -> None:
        for engine in self.shell, self.duckdb, self.plain_duckdb:
            engine.close()


@dataclass
class Tally:
    verdicts: Counter[str] = field(default_factory=Counter)
    refusals: dict[str, list[str]] = field(default_factory=dict)
    faults: int = 0

    def refuse(self, message: str, sql: str) -> None:
        # Names and numbers would make each message one of a kind.
        gist = re.sub(r"""\d+|"[^"]*"|'[^']*'|\w+\.\w+|[({\[].*""", "_", message)[:120]
        self.refusals.setdefault(gist, []).append(sql)

    def print(self) -> None:
        for gist, statements in sorted(self.refusals.items(), key=lambda item: -len(item[1])):
            print(f"{len(statements):6} {gist}\n{'':9}{min(statements, key=len)}")
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.verdicts.most_common())
        print(f"{self.verdicts.total()} statements: {counts}")


def run_seed(seed: int, options: argparse.Namespace, folder: Path, tally: Tally) -> None:
    def is_fault(verdict: str, message: str) -> bool:
        return verdict == "differed" or bool(re.search(options.faults, message))

    settings = [f"SET {setting}" for setting in options.set]
    with closing(Session(options.binary, Random(seed), folder, settings)) as session:
        for number in range(options.statements):
            queries = Queries(Random(f"{seed} {number}"), set(options.without))
            if queries.chance(0.1, "changes"):
                table = queries.random.choice(list(session.tables.values()))
                tree = queries.change(table.name)
                trial = Trial(str(tree), changed=table)
            else:
                tree, is_ordered = queries.question()
                trial = Trial(str(tree), is_ordered)
            heading = f"-- seed {seed}, statement {number}"
            try:
                verdict, message = session.verdict(trial)
                if is_fault(verdict, message):
                    tally.faults += 1
                    is_shrunk = tally.faults <= options.shrink
                    report = session.report(tree, trial, is_fault) if is_shrunk else f"{trial.sql};"
                    print(heading, report, sep="\n", end="\n\n", flush=True)
            except ChildProcessError as error:
                print(heading, f"{trial.sql};", f"-- {error}", sep="\n", end="\n\n", flush=True)
                tally.verdicts["crashed"] += 1
                tally.faults += 1
                return
            tally.verdicts[verdict] += 1
            if message:
                tally.refuse(message, trial.sql)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=Path, help="the shell")
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 10], metavar=("FIRST", "END"))
    parser.add_argument("--statements", type=int, default=100, help="how many for each seed")
    parser.add_argument("--shrink", type=int, default=20, help="how many faults to shrink")
    parser.add_argument("--faults", default="Internal error|panic", help="messages that are faults")
    parser.add_argument("--without", nargs="+", default=[], choices=FEATURES, help="SQL to omit")
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="our settings")
    options = parser.parse_args()
    tally = Tally()
    for seed in range(*options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            run_seed(seed, options, Path(folder), tally)
    tally.print()
    sys.exit(tally.faults > 0)


if __name__ == "__main__":
    main()
