from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import bsslib
from bsslib.model.projection import kilometres
from bsslib.plots.labels import label_points
from bsslib.plots.maps import changes_map, pairs_map, station_map

NAMES = [f"Street {k} & $x^$ Avenue" for k in range(30)]


def town(has_coordinates):
    rng = np.random.default_rng(0)
    lat, lon = rng.normal([[41.9], [-87.6]], [0.001] * 8 + [0.02] * 22)
    blank = np.zeros((30, 30))
    stations = bsslib.Network([10] * 30, blank, blank, names=NAMES, lat=lat, lon=lon).stations
    mapped = bsslib.Network.from_stations(stations)
    bare = bsslib.Network(mapped.capacity, mapped.ride_time, mapped.walk_time, names=NAMES)
    return mapped if has_coordinates else bare


def drawn(network, **options):
    canvas = FigureCanvasAgg(Figure(figsize=(7, 5.6), layout="constrained"))
    ax = station_map(network, ax=canvas.figure.subplots(), **options)
    canvas.draw()
    return ax


@pytest.mark.parametrize("has_coordinates", [True, False])
def test_names_of_a_tight_cluster_do_not_overlap(has_coordinates):
    ax = drawn(town(has_coordinates), named=range(8))
    assert [text.get_text() for text in ax.texts] == NAMES[:8]
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("has_coordinates", [True, False])
def test_a_close_up_holds_its_stations_and_little_else(has_coordinates):
    network = town(has_coordinates)
    view = drawn(network, around=range(8)).viewLim
    inside = [view.contains(*place) for place in zip(*kilometres(network), strict=True)]
    assert all(inside[:8])
    assert sum(inside[8:]) < 5


def test_riding_times_alone_give_back_the_distances():
    mapped, bare = (np.column_stack(kilometres(town(x))) for x in (True, False))
    apart = [np.linalg.norm(places[:, None] - places, axis=2) for places in (mapped, bare)]
    assert apart[1] == pytest.approx(apart[0], abs=0.02)


def large_town():
    lat, lon = np.random.default_rng(0).normal([[41.9], [-87.6]], [0.002] * 40 + [0.05] * 160)
    table = pd.DataFrame({"capacity": 10, "lat": lat, "lon": lon})
    return bsslib.Network.from_stations(table)


def test_colours_reach_the_largest_value_and_the_view_closes_in_on_the_values():
    network, values = large_town(), np.r_[-11, [3] * 39, [0] * 160]
    ax = drawn(network, values=values)
    assert ax.collections[0].get_clim() == (-11, 11)
    inside = [ax.viewLim.contains(*place) for place in zip(*kilometres(network), strict=True)]
    assert inside[0] and sum(inside) < 60
    assert f"close-up of {sum(inside)} of the 200 stations" in ax.get_xlabel()


def test_a_named_station_is_never_out_of_view():
    network = large_town()
    far = int(np.hypot(*kilometres(network)).argmax())
    ax = drawn(network, values=np.r_[[3] * 40, [0] * 160], named=[far])
    assert [text.get_text() for text in ax.texts] == [f"Station {far}"]


def test_a_change_is_named_in_bold_and_its_neighbour_in_grey():
    network = town(has_coordinates=True)
    change = network.series([-2, 1] + [0] * 28)
    ax = changes_map(network, change, network.ids[:2], neighbours=[1, 5, 5])
    plt.close(ax.figure)
    assert [(x.get_text(), x.get_weight(), x.get_color()) for x in ax.texts] == [
        (f"{NAMES[0]}\n−2 bikes", "bold", "black"),
        (f"{NAMES[1]}\n+1 bike", "bold", "black"),
        (f"{NAMES[5]}\n(neighbour)", "normal", "dimgrey"),
    ]


def test_pairs_are_joined_and_a_large_city_is_shown_around_the_named_pair():
    network = large_town()
    ax = pairs_map(network, [(0, 1), (2, 3)], named=(2, 3))
    plt.close(ax.figure)
    places = np.column_stack(kilometres(network))
    assert np.vstack([line.get_xydata() for line in ax.lines]) == pytest.approx(places[:4])
    assert "close-up" in ax.get_xlabel() and len(ax.texts) == 2


@pytest.mark.parametrize("is_arrow", [True, False])
def test_a_name_keeps_off_the_middle_of_an_arrow_or_a_line(is_arrow):
    canvas = FigureCanvasAgg(Figure(figsize=(6, 6)))
    ax = canvas.figure.subplots()
    ax.set(xlim=(-1, 1), ylim=(-1, 1))
    if is_arrow:
        ax.annotate("", (0.9, 0.07), (-0.9, 0.07), arrowprops={"arrowstyle": "-|>"})
    else:
        ax.plot([-0.9, 0.9], [0.07, 0.07])
    label_points(ax, [0], [0], ["A station"])
    canvas.draw()
    box = Text.get_window_extent(ax.texts[-1]).transformed(ax.transData.inverted())
    assert not box.containsy(0.07)


def test_a_name_keeps_off_the_rim_of_a_large_dot():
    canvas = FigureCanvasAgg(Figure(figsize=(6, 6)))
    ax = canvas.figure.subplots()
    ax.set(xlim=(-1, 1), ylim=(-1, 1))
    ax.scatter([0.17], [0.15], 24**2)
    label_points(ax, [0], [0], ["A station"])
    canvas.draw()
    centre = ax.transData.transform((0.17, 0.15))
    dot = Bbox([centre, centre]).padded(12 * canvas.figure.dpi / 72)
    assert not Text.get_window_extent(ax.texts[-1]).overlaps(dot)
