"""The engine shares its process: with threads, signals, forks and missing packages."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pyarrow
import pytest

import planesweep

ENDLESS = "SELECT sum(value) FROM range(1000000000000)"


def test_other_threads_run_during_a_query_and_can_end_it():
    session = planesweep.connect(threads=1)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(session.sql(ENDLESS).to_arrow)
        time.sleep(0.3)
        session.close()
        with pytest.raises(planesweep.Error):
            running.result()


def test_threads_share_a_session_but_not_their_keywords(tmp_path):
    session, start = planesweep.connect(), threading.Barrier(4)

    def work(number):
        start.wait()
        for turn in range(10):
            result = session.sql("SELECT 10 / n AS n FROM t", t=pyarrow.table({"n": [number]}))
            if number == 0:
                with pytest.raises(planesweep.DataError):
                    result.write(tmp_path / "0.csv")
            else:
                result.write(path := tmp_path / f"{number}-{turn}.csv")
                assert path.read_text() == f"n\n{10 // number}\n"

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))


@pytest.mark.parametrize(
    "call",
    [
        "session.sql(ENDLESS).to_arrow()",
        "pyarrow.table(session.sql(ENDLESS))",
        "session.sql('FROM range(1000000000000) WHERE value % 9999 = 0').write('out/a.csv')",
        "session.sql('CREATE TABLE t AS ' + ENDLESS)",
    ],
)
def test_ctrl_c_cancels_and_leaves_nothing_behind(run_python, call):
    printed = run_python(f"""
        import glob, os, signal, threading, time, pyarrow, planesweep
        ENDLESS = {ENDLESS!r}
        # With one thread, the next query could not run if the first went on.
        session = planesweep.connect(threads=1)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            try:
                {call}
            except Exception:
                time.sleep(1)
        except KeyboardInterrupt:
            print(session.sql("SELECT 7").to_arrow()[0][0], glob.glob("out/*", include_hidden=True))
    """)
    assert printed == "7 []\n"


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_processes_work_after_their_parent_has(run_python, method):
    printed = run_python(f"""
        import http.server, multiprocessing, os, threading, warnings, planesweep
        warnings.filterwarnings("ignore", ".*multi-threaded")

        class Quiet(http.server.SimpleHTTPRequestHandler):
            log_message = lambda *_: None

        def count(path):
            return planesweep.sql("SELECT count(*) FROM t", t=path).to_arrow()[0][0].as_py()

        if __name__ == "__main__":
            server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Quiet)
            threading.Thread(target=server.serve_forever, daemon=True).start()
            open("a.csv", "w").write("n\\n1\\n2\\n")
            paths = ["data/rivers.parquet", f"http://127.0.0.1:{{server.server_port}}/a.csv"]
            count(paths[0])
            # The cluster's crates make Tokio wait in parking_lot, whose queues do not survive a
            # fork. A wheel has no cluster. Here, one core gives the network one thread, which does
            # not wait there.
            os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
            before = list(map(count, paths))
            with multiprocessing.get_context({method!r}).Pool(2) as pool:
                print(before, pool.map(count, paths), list(map(count, paths)))
    """)
    assert printed == "[17, 2] [17, 2] [17, 2]\n"


def test_the_interpreter_ends_well_with_work_under_way(run_python):
    run_python(f"""
        import threading, time, pyarrow, planesweep
        begun = pyarrow.RecordBatchReader.from_stream(planesweep.sql("FROM range(1000000000000)"))
        begun.read_next_batch()

        def work():
            try:
                planesweep.sql({ENDLESS!r}).to_arrow()
            except planesweep.Error:
                pass

        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.5)
    """)


def test_sql_needs_no_other_package(run_python):
    printed = run_python("""
        import sys
        sys.modules.update(dict.fromkeys(["geopandas", "numpy", "pandas", "pyarrow", "shapely"]))
        import planesweep
        result = planesweep.sql("FROM t WHERE name = ?", ["Ohio"], t="data/rivers.parquet")
        print(result.write("ohio.gpkg"), "Ohio" in repr(result))
        for call in [result.to_arrow, lambda: planesweep.overlay]:
            try:
                call()
            except ImportError as error:
                print(error)
    """)
    assert printed.splitlines() == [
        "1 True",
        "to_arrow needs pyarrow. Install it with: pip install pyarrow",
        "planesweep.overlay needs geopandas. Install it with: pip install geopandas",
    ]


@pytest.mark.parametrize("progress", [True, None])
def test_long_work_shows_progress_only_to_an_audience(capsys, progress):
    session = planesweep.connect(threads=1, progress=progress)
    threading.Timer(1.5, session.close).start()
    with pytest.raises(planesweep.Error):
        session.sql(ENDLESS).to_arrow()
    shown = capsys.readouterr().err
    assert re.fullmatch(r"(\r\d+ s [\w, ]+)+\r +\r" if progress else "", shown), shown


def test_a_panic_is_an_exception_also_for_another_library():
    # Arrow panics on this type.
    result = planesweep.sql("SELECT arrow_cast(NULL, 'Dictionary(Utf8, Utf8)')")
    for read in [planesweep.Result.to_arrow, pyarrow.table]:
        with pytest.raises(planesweep.InternalError, match="bug"):
            read(result)
    assert planesweep.sql("SELECT 1").to_arrow().num_rows == 1
