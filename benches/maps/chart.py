"""Draw the times that compare.py has left: python chart.py LAYERS_DIR OUT.svg"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from race import OWN
from workloads import JOBS, PAIRINGS

COLOURS = {"DuckDB": "#3b6ea5", "SedonaDB": "#d98032", "GeoPandas": "#4c956c", "GEOS": "#8064a2"}


def main(layers: Path, out: Path) -> None:
    times: dict[str, dict[str, float]] = json.loads((layers / "times.json").read_text())
    leads = {}
    for name, seconds in times.items():
        own = seconds.pop(OWN)
        if seconds:
            leads[name] = min((theirs / own, peer) for peer, theirs in seconds.items())
    if not leads:
        sys.exit("No peer has finished a workload, so there is nothing to draw.")

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": OWN, "font.size": 9})
    figure, panels = plt.subplots(1, 2, figsize=(9, 4.2), sharex=True, layout="constrained")
    legend = {}
    groups = [("Jobs", list(JOBS)), ("Other overlays", PAIRINGS)]
    for panel, (title, names) in zip(panels, groups, strict=True):
        for name in sorted((name for name in names if name in leads), key=leads.__getitem__):
            ratio, peer = leads[name]
            legend[peer] = panel.barh(name, ratio - 1, left=1, color=COLOURS[peer])
            panel.bar_label(legend[peer], [f"{ratio:.1f}"], padding=3)
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set_title(title, loc="left", fontweight="bold")
        panel.set_xlabel("Times as fast as the fastest peer")
        panel.margins(x=0.1, y=0.02)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].legend(
        legend.values(), legend, title="Fastest peer", loc="lower right", frameon=False
    )
    figure.savefig(out, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
