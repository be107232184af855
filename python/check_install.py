"""Installs a wheel or a git URL into a new environment, and runs the main job outside the checkout.

python python/check_install.py dist/planesweep-*.whl
python python/check_install.py "git+file://$PWD"
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
MOST_WHEEL_BYTES = 60_000_000

# It needs no other package.
FROM_PYTHON = """
import pathlib, planesweep
print(planesweep.sql(pathlib.Path("rivers.sql").read_text()))
"""
WITH_GEOPANDAS = """
import geopandas, planesweep
counties, corridors = (geopandas.read_parquet(f"data/{it}.parquet") for it in LAYERS)
print(planesweep.overlay(counties, corridors, keep_geom_type=True)["name_2"].mode())
""".replace("LAYERS", repr(["counties", "river_corridors"]))


def main(source: str) -> None:
    if source.endswith(".whl"):
        source = os.path.abspath(source)
        size = os.path.getsize(source)
        print(f"The wheel has {size / 1e6:.1f} MB.")
        if size > MOST_WHEEL_BYTES:
            sys.exit(f"That is more than {MOST_WHEEL_BYTES / 1e6:.0f} MB.")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(CHECKOUT / "data", Path(folder, "data"))
        shutil.copy(CHECKOUT / "examples" / "rivers.sql", folder)
        venv.create(Path(folder, "environment"), with_pip=True)
        programs = Path(folder, "environment", "Scripts" if os.name == "nt" else "bin")

        def run(program: str, *arguments: str) -> str:
            command = [str(programs / program), *arguments]
            return subprocess.check_output(command, cwd=folder, text=True)

        def check(way: str, printed: str) -> None:
            if "Mississippi" not in printed:
                sys.exit(f"{way} printed:\n{printed}")
            print(f"{way} works.")

        run("python", "-m", "pip", "install", "--quiet", source)
        check("The command", run("planesweep", "-f", "rivers.sql"))
        check("planesweep.sql", run("python", "-c", FROM_PYTHON))
        run("python", "-m", "pip", "install", "--quiet", "planesweep[geopandas]")
        check("planesweep.overlay", run("python", "-c", WITH_GEOPANDAS))


if __name__ == "__main__":
    main(sys.argv[1])
