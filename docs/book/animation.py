"""Make the README's animation: python docs/book/animation.py docs/day.gif

It shows the tour's day in the demo city, under the simplest levels and under the search's.
"""

import sys
from collections.abc import Mapping
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import bsslib
from bsslib._util.checks import Array
from bsslib.model.network import Network
from bsslib.params import params_file, read_params
from bsslib.plots.player.recording import Recording, record
from bsslib.plots.player.still import draw_moment
from bsslib.plots.style import use_style

OPENS = 7 * 3600  # when the demo city's horizon starts, in seconds after midnight


def write_animation(
    path: Path, network: Network, recordings: Mapping[str, Recording], start: float, times: Array
) -> None:
    """Write a GIF with one frame for each of `times`. It rests on its last frame, and repeats."""
    frames = []
    for time in times:
        figure = draw_moment(network, recordings, start, time)
        figure.canvas.draw()
        pixels = np.asarray(figure.canvas.buffer_rgba())
        frames.append(Image.fromarray(pixels).convert("RGB"))
        plt.close(figure)
    palette = frames[len(frames) // 2].quantize(48)  # one for all frames, so that none flickers
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    milliseconds = [160] * len(rest) + [2500]
    first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0)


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
