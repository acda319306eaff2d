"""What a notebook imports: its study, and ways to show results.

Each module here holds one chapter's long plotting and formatting code, so that the notebook itself
shows the method.
"""

from bsslib import plots
from bsslib._util.export import markdown_text
from bsslib._util.wording import counted, duration
from bsslib.experiments.compare import GAIN_FORMATS, gains, verdict
from bsslib.plots.display import caution, say, show
from bsslib.simulation import excess_by_day
from bsslib.study import Study

__all__ = [
    "GAIN_FORMATS",
    "Study",
    "caution",
    "counted",
    "duration",
    "excess_by_day",
    "gains",
    "markdown_text",
    "plots",
    "say",
    "show",
    "verdict",
]
