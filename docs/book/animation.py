"""Make the README's animation: python docs/book/animation.py docs/day.gif

It shows the tour's day in the demo city, under the simplest levels and under the search's.
"""

import sys
from pathlib import Path

import numpy as np

import bsslib
from bsslib.params import params_file, read_params
from bsslib.plots.player.recording import record
from bsslib.plots.player.still import write_animation
from bsslib.plots.style import use_style

OPENS = 7 * 3600  # when the demo city's horizon starts, in seconds after midnight


def main(target: Path) -> None:
    stress = read_params(params_file(Path("demo"))).demo_demand
    demand = bsslib.generate_city(demand_factor=stress).true_demand
    network, day = demand.network, demand.sample(1, stream="test")
    alone = bsslib.raviv_kolka(network, demand)
    search = bsslib.guided_search(network, demand.sample(200, stream="training"), alone.levels)
    levels = {
        "Stations start half full": bsslib.half(network, round_up=True).levels,
        "Stations start at planned levels": search.levels,
    }
    recordings = {name: record(network, day, each) for name, each in levels.items()}
    use_style()
    write_animation(target, network, recordings, OPENS, np.arange(0, 4 * 3600 + 1, 240))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
