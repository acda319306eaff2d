"""How chapters 3 and 6 show the parts of a gain over R&K: a table, a figure and a paragraph."""

import pandas as pd

from bsslib import plots
from bsslib.experiments.baselines import FLEET, FLEET_ALONE, PARTS, PENALTIES, REST, WHOLE
from bsslib.experiments.compare import GAIN_FORMATS
from bsslib.plots.display import say, show
from bsslib.plots.waterfall import gain_waterfall
from bsslib.study import Study

_TOO_SMALL_TO_SHOW = 0.001  # gains are shown to a tenth of a percent


def show_gain_parts(study: Study, name: str, parts: pd.DataFrame, method: str) -> None:
    """Save and show a table of `gain_parts`, and draw it in the colour of `method`."""
    study.save(name, parts)
    headers = {
        "part": "Step",
        "bikes": "Bikes after the step",
        "gain": "Gain of the step",
        "cost": f"{study.unit.capitalize()} a day after the step",
        **{part: f"{number}. {part}" for number, part in enumerate(PARTS, 1)},
        FLEET_ALONE: "Step 2 without step 1",
    }
    show(parts.drop(columns="p_value"), GAIN_FORMATS, headers)
    gain_waterfall(parts, plots.COLOURS[method], study.cost_name)


def explain_gain_parts(parts: pd.DataFrame, method: str) -> None:
    """Say what a table of `gain_parts` shows. `method` stands in a sentence, as "the search"."""
    gain, rest = parts["gain"], parts.loc[REST]
    first_two = gain[PENALTIES] + gain[FLEET]
    strongest = max(0, gain[PENALTIES], first_two, gain[FLEET_ALONE])  # of the four forms of R&K
    beyond = gain[WHOLE] - strongest
    left = f"{100 * beyond:.1f} percentage points" if beyond > 0 else "none"
    if rest["high"] < 0:
        meaning = f"""So R&K, after those two steps, is better than {method}. **Interaction
            explains no gain** here."""
    elif not rest["low"] > 0:
        meaning = """That interval includes 0, so **the test days show no gain from
            interaction** here."""
    elif strongest - first_two < _TOO_SMALL_TO_SHOW:
        meaning = "**Only this rest can be due to interaction.**"
    else:
        meaning = f"""But step 1 or step 2 made R&K worse, and a part of step 3 only repairs
            that harm. That part is not due to interaction. To leave it out, we compare with
            the best form of R&K. R&K has four forms: unchanged, with step 1 only, with step 2 only,
            and with both steps. The whole gain minus the gain of the best form
            is {beyond:+.1%}. So
            **this split credits interaction with {left} of the whole gain**."""
    say(f"""
        In the figure, the bars of steps 2 and 3 begin where the step before them ended. So step 3
        ends at the whole gain. Each black line is as wide as the 95% interval of its bar's gain.

        The whole gain of {method} over R&K is {gain[WHOLE]:+.1%}. The first two steps still
        set each station on its own. Together they give {first_two:+.1%}. The rest is
        {rest["gain"]:+.1%}, with a 95% interval from {rest["low"]:+.1%} to {rest["high"]:+.1%}.
        {" ".join(meaning.split())}

        The parts can depend on the order of the steps, because the penalties also change the number
        of bikes. The table's last row takes step 2 first: it is R&K with its usual penalties, and
        with as many bikes as {method}. Taken first, step 2 gains {gain[FLEET_ALONE]:+.1%}.
        Taken after step 1, it gains {gain[FLEET]:+.1%}.
    """)
