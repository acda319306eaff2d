"""Old names of `bsslib.plots.player`."""

from bsslib.plots.player.page import city_player, street_player
from bsslib.plots.player.recording import record
from bsslib.plots.player.still import draw_street, write_animation

__all__ = ["city_player", "draw_street", "record", "street_player", "write_animation"]
