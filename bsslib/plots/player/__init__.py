"""A player that shows a simulated day in a notebook or in the book. Start at `page.py`.

The player simulates nothing. The library simulates the day, `recording.py` lists what happened,
and `player.js` draws that list at any time of day. The player needs no server and no network.
Where scripts cannot run, the reader sees a still picture from `still.py` in its place.
"""
