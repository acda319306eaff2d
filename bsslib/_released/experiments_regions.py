"""Old names of `bsslib.experiments.regions`."""

__all__ = ["PLANNER_FORMATS"]

PLANNER_FORMATS = {
    **dict.fromkeys(["Stations", "Rides", "Training days"], ",.0f"),
    **dict.fromkeys(["R&K ideal rides", "MILP ideal rides"], ",.0f"),
    **dict.fromkeys(["R&K ideal ratio", "MILP ideal ratio", "Non-reasonable ratio"], ".1%"),
    "Hours": "g",
    "MILP gain": "+.1%",
}
