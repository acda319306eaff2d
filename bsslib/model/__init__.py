"""The data of the problem: stations, riders and their rides. Nothing here runs a simulation.

Start with these three files, in this order:

- network.py: a `Network` has the stations, their docks and the travel times between them.
- days.py: `Days` lists the rides that people want to make on some days.
- demand.py: a `Demand` has the mean rates of those rides, and samples new days from them.

The other files support them. varied.py samples days that are more like real ones, with the help of
_return_trips.py. dissatisfaction.py says what a disturbed journey costs, and willingness.py says
how far riders will walk. ends.py covers rides that leave or enter the network, _sampling.py draws
random rides quickly, and projection.py places stations on a flat map.

Two words are used everywhere. The *horizon* is the part of the day that is planned for, and times
are seconds from its start. A station's *level* is its number of bikes at that start.
"""
