"""Holds the public Rust API of the library crates against that of the last release.

The lists in `released/` have a line for each promise of the release, and the check fails if one is
gone. At a release, `--record` writes them anew. rustdoc reuses what clippy has compiled.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from promises import promises
from signatures import Json

HERE = Path(__file__).resolve().parent

# The crates whose items the plugin exports as its own.
SIBLINGS = ["planesweep-columns", "planesweep-formats"]

# cargo's flags, and the list for each crate that they document. The second run finds an item that
# has moved behind a feature.
RUNS = [
    (
        ["--workspace", "--all-features"],
        {
            "planesweep": "planesweep",
            "datafusion-planesweep": "datafusion-planesweep-all-features",
            "planesweep-columns": "planesweep-columns",
            "planesweep-formats": "planesweep-formats",
            "planesweep-cluster": "planesweep-cluster",
        },
    ),
    (
        [f"--package={name}" for name in ["datafusion-planesweep", *SIBLINGS]],
        {"datafusion-planesweep": "datafusion-planesweep"},
    ),
]


def manifest_promises(package: Json, api: set[str]) -> Iterator[str]:
    """The features, and the versions of the dependencies whose types are in the API."""
    features = package["features"]
    for feature, enabled in features.items():
        yield f"feature {feature}"
        yield from (f"feature {feature} enables {it}" for it in enabled if it in features)
    for dependency in package["dependencies"]:
        name = re.compile(rf"\b{dependency['name'].replace('-', '_')}(_\w+)?::")
        is_foreign = dependency["kind"] is None and "path" not in dependency
        if is_foreign and any(name.search(line) for line in api):
            # Versions are compatible if they agree up to their first number that is not 0.
            series = re.findall(r"(?:0\.)*\d+", dependency["req"])[0]
            yield f"dependency {dependency['name']} {series}"


def current_lists() -> Iterator[tuple[Path, set[str]]]:
    command = ["cargo", "metadata", "--no-deps", "--format-version", "1"]
    metadata = json.loads(subprocess.check_output(command, cwd=HERE))
    packages = {package["name"]: package for package in metadata["packages"]}
    folder = Path(metadata["target_directory"], "doc")
    for flags, lists in RUNS:
        outputs = {name: folder / f"{name.replace('-', '_')}.json" for name in [*lists, *SIBLINGS]}
        for output in outputs.values():
            output.unlink(missing_ok=True)
        command = ["cargo", "doc", "--quiet", "--locked", "--no-deps", "--lib", *flags]
        environment = os.environ | {"RUSTDOC": str(HERE / "rustdoc")}
        subprocess.run(command, cwd=HERE, env=environment, check=True)
        crates = {name: json.loads(output.read_bytes()) for name, output in outputs.items()}
        for name in lists:
            api = promises(crates[name], [crates[it] for it in SIBLINGS if it != name])
            lines = api | set(manifest_promises(packages[name], api))
            yield HERE / "released" / f"{lists[name]}.txt", lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="make the present API the release's")
    arguments, broken = parser.parse_args(), 0
    for file, lines in current_lists():
        if arguments.record:
            file.write_text("".join(f"{line}\n" for line in sorted(lines)))
        released = file.read_text().splitlines() if file.exists() else []
        for line in sorted(set(released) - lines):
            print(f"{file.stem} no longer has: {line}")
            broken += 1
    if broken:
        sys.exit(f"{broken} promises of the release are broken. Keep the old items beside the new.")


if __name__ == "__main__":
    main()
