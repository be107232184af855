"""Runs statements in our shell and in DuckDB, and returns rows that can be compared."""

import datetime
import decimal
import json
import os
import pty
import select
import subprocess
import tty
from pathlib import Path

import duckdb

Row = tuple[str, ...]

PROMPT = b"sql> "
PATIENCE_SECONDS = 30


class Refused(Exception):
    """The engine gave a message instead of rows."""


def cell(value: object) -> str:
    """Spells equal values alike, whatever their types. Averages may differ in their last digits."""
    match value:
        case None:
            return "NULL"
        case bool():
            return str(value).upper()
        case int() | float() | decimal.Decimal():
            return f"{round(float(value), 9) + 0.0:.12g}"
        case datetime.date():
            return repr(value.isoformat())
        case list():
            return f"[{', '.join(map(cell, value))}]"
    return repr(value)


class Shell:
    """Types at the shell's prompt, where an error does not end the session as in a script."""

    def __init__(self, binary: Path, threads: int) -> None:
        self.keyboard, terminal = pty.openpty()
        tty.setraw(terminal)
        self.screen, output = os.pipe()
        self.process = subprocess.Popen(
            [binary, "--format", "json", "--no-progress", "--threads", str(threads)],
            stdin=terminal,
            stdout=output,
            stderr=output,
            env=os.environ | {"TERM": "dumb", "PLANESWEEP_HISTORY": ""},
            start_new_session=True,
        )
        os.close(terminal)
        os.close(output)
        self.read()
        self.type("\\timing off")

    def run(self, sql: str) -> list[Row]:
        said = self.type(f"{sql};")
        try:
            rows = json.loads(said or "[]", object_pairs_hook=lambda row: [v for _, v in row])
        except json.JSONDecodeError:
            # An error may come after the first rows.
            lines = [line for line in said.splitlines() if not line.lstrip().startswith(("[", "{"))]
            raise Refused(" ".join(lines) or said) from None
        return [tuple(map(cell, row)) for row in rows]

    def type(self, line: str) -> str:
        with open(self.keyboard, "w", closefd=False) as keyboard:
            print(line, file=keyboard)
        return self.read()

    def read(self) -> str:
        said = b""
        while not said.endswith(PROMPT):
            if not select.select([self.screen], [], [], PATIENCE_SECONDS)[0]:
                raise ChildProcessError("The shell hangs.")
            if not (more := os.read(self.screen, 1 << 16)):
                raise ChildProcessError(f"The shell ended: {said.decode()}")
            said += more
        return said.removesuffix(PROMPT).decode().strip()

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self.keyboard)
        os.close(self.screen)


class DuckDB:
    """DuckDB, set to PostgreSQL's order of NULLs and division of integers, which are ours."""

    def __init__(self, optimizes: bool) -> None:
        self.connection = duckdb.connect(config={"threads": 1})
        self.run("SET default_null_order = 'nulls_last_on_asc_first_on_desc'")
        self.run("SET integer_division = true")
        if not optimizes:
            self.run("PRAGMA disable_optimizer")

    def run(self, sql: str) -> list[Row]:
        try:
            return [tuple(map(cell, row)) for row in self.connection.execute(sql).fetchall()]
        except duckdb.Error as error:
            raise Refused(str(error)) from None

    def close(self) -> None:
        self.connection.close()
