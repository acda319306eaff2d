"""Old names of `bsslib.plots.player.still`."""

from __future__ import annotations

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

from bsslib.plots.player.still import draw_moment

__all__ = ["write_animation"]


def write_animation(
    path: Path, network: Network, recordings: Mapping[str, Recording], start: float, times: Array
) -> None:
    """Write a GIF with one frame for each of `times`. It rests on its last frame, and repeats."""
    frames = []
    for time in times:
        figure = draw_moment(network, recordings, start, time)
        figure.canvas.draw()
        pixels = np.asarray(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
        frames.append(Image.fromarray(pixels).convert("RGB"))
        plt.close(figure)
    palette = frames[len(frames) // 2].quantize(48)  # one for all frames, so that none flickers
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    milliseconds = [160] * len(rest) + [2500]
    first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0)
