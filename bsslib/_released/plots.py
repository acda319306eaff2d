"""Old names of `bsslib.plots`."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bsslib.plots.charts import gain_intervals, hour_axis, inventory
from bsslib.plots.diagrams import chain_diagram, rider_diagram
from bsslib.plots.labels import label_points
from bsslib.plots.maps import name_stations, roaming_map, station_map
from bsslib.plots.style import COLOURS, use_style

__all__ = [
    "COLOURS",
    "chain_diagram",
    "gain_intervals",
    "gains_by_instance",
    "hour_axis",
    "inventory",
    "label_points",
    "name_stations",
    "rider_diagram",
    "roaming_map",
    "station_map",
    "use_style",
]


def gains_by_instance(panels: Mapping[str, pd.DataFrame]) -> list[Axes]:
    """One panel for each table of `gains` stacked by instance, with a row per instance."""
    instances = list(dict.fromkeys(name for rows in panels.values() for name, _ in rows.index))
    size = 9.5, 1.4 + 0.38 * len(instances)
    figure, grid = plt.subplots(
        1, len(panels), sharex=True, sharey=True, squeeze=False, figsize=size
    )
    for ax, (title, rows) in zip(grid[0], panels.items(), strict=True):
        for k, method in enumerate(["Search", "optimize", "optimize, varied"]):
            if method in rows.index.unique("method"):
                part = rows.xs(method, level="method").reindex(instances)
                y, margin = np.arange(len(instances)) + 0.22 * (k - 1), part["high"] - part["gain"]
                style = {"fmt": "o", "markersize": 4, "color": COLOURS[method], "label": method}
                ax.errorbar(part["gain"], y, xerr=margin, **style)
        ax.axvline(0, color=COLOURS["R&K"], linewidth=1, label="R&K")
        ax.set_yticks(range(len(instances)), instances)
        ax.set(title=title, xlabel="excess time saved against R&K (95% interval)")
        ax.set_ylim(len(instances) - 0.5, -0.5)
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return list(grid[0])
