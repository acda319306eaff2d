"""How results are shown: figures, tables and prose, and the player of a simulated day.

Each figure's function takes results and optional axes, and returns the axes. Start at `style.py`
for the colours, `maps.py` for stations on a map, or `display.py` for tables and prose.
"""
