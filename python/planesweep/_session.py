"""Sessions, and the one that `planesweep.sql` and the drop-ins share."""

import atexit
import operator
import os
import warnings
import weakref
from typing import NoReturn, Self

from . import _parameters, _progress, _tables
from ._native import Engine, Query
from ._parameters import Parameters
from ._result import Result
from ._tables import ArrowStream, Table

MOST_THREADS = 1024

_open_sessions: "weakref.WeakSet[Session]" = weakref.WeakSet()


class Session:
    """Tables, settings and threads that several statements share. See `connect`."""

    def __init__(
        self,
        *,
        threads: int | None = None,
        memory_limit: int | str | None = None,
        progress: bool | None = None,
    ) -> None:
        if threads is not None and not 1 <= operator.index(threads) <= MOST_THREADS:
            raise ValueError(f"threads must be from 1 to {MOST_THREADS}, not {threads}.")
        self._engine = Engine(threads, None if memory_limit is None else str(memory_limit))
        self._shows_progress = progress
        _open_sessions.add(self)

    def sql(self, query: str, /, params: Parameters | None = None, **tables: Table) -> Result:
        """Runs SQL: one statement, or several with semicolons between them.

        A query at the end is only planned, and runs when its result is read. Every other statement
        runs now.

        Args:
            query: The SQL.
            params: A dict with the values for `$name`, or a list with those for `$1` or `?`.
            tables: Tables for this call alone. Each is a GeoDataFrame, a path, a result, or
                anything with `__arrow_c_stream__`.
        """
        values = None if params is None else _parameters.described(params)
        sources = {name: _source(name, table) for name, table in tables.items()}
        messages: list[str] = []
        try:
            return Result(
                self, self._engine.sql(query, values, sources, self._line(), messages.append)
            )
        finally:
            for message in messages:
                warnings.warn(message, stacklevel=2)

    def register(self, name: str, table: Table) -> None:
        """Gives a table a name for all later statements, in place of any table that has it."""
        self._engine.register(name, _source(name, table))

    def close(self) -> None:
        """Cancels the session's work, ends its threads and removes its temporary files."""
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("A session cannot go to another process. Call planesweep.connect() there.")

    def _line(self) -> _progress.Line | None:
        wanted = self._shows_progress
        return _progress.Line() if wanted or wanted is None and _progress.has_audience() else None


def connect(
    *,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Session:
    """Opens a session with its own tables and settings.

    Args:
        threads: How many threads to work on. By default there is one for each core.
        memory_limit: The most memory that a query's operators may hold, in bytes or as a text such
            as "500m" or "2g". By default it is half of the machine's.
        progress: Whether long work shows its progress on standard error. By default it does in a
            terminal and in a notebook.
    """
    return Session(threads=threads, memory_limit=memory_limit, progress=progress)


def sql(query: str, /, params: Parameters | None = None, **tables: Table) -> Result:
    """Runs SQL in the default session. See `Session.sql`."""
    return _default().sql(query, params, **tables)


def _default() -> Session:
    # Threads that come at once may each make one, but all get the one that was stored first.
    return _sessions.get("default") or _sessions.setdefault("default", Session())


_sessions: dict[str, Session] = {}


def _source(name: str, table: Table) -> str | Query | ArrowStream:
    return table._query if isinstance(table, Result) else _tables.readable(name, table)


@atexit.register
def _close_all() -> None:
    for session in list(_open_sessions):
        session.close()


def _rest_all() -> None:
    for session in list(_open_sessions):
        session._engine.rest()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_rest_all)
