"""Chapter 8, the summary. It simulates nothing, and reads the tables of the other chapters.

Start with `outputs.Outputs`, which reads the outputs folder. Each of the six findings has a module:
`replication`, `stress`, `gain_parts`, `claims`, `benders` and `trucks`. Such a module has three
functions. `headline` gives the finding in a few sentences, `draw` shows its figure, and `explain`
shows its paragraph. `tables` and `beyond` hold the appendix.

A folder may lack any table. Every function then shows what there is, or says what is missing.
"""

from bsslib._released import released_names
from bsslib.chapters.summary import (
    benders,
    beyond,
    claims,
    gain_parts,
    replication,
    stress,
    tables,
    trucks,
)
from bsslib.chapters.summary.outputs import Outputs
from bsslib.plots.display import say

__all__ = [
    "Outputs",
    "benders",
    "beyond",
    "claims",
    "gain_parts",
    "replication",
    "say_findings",
    "stress",
    "tables",
    "trucks",
]
__getattr__ = released_names(__name__)


def say_findings(summary: Outputs) -> None:
    """List the findings that the outputs folder supports, and say what it was not read for."""
    findings = replication, stress, gain_parts, claims, benders, trucks
    headlines = [" ".join(finding.headline(summary).split()) for finding in findings]
    # Each finding has the number of its section, so a missing one leaves a gap.
    listed = "\n\n".join(f"**{k}.** {text}" for k, text in enumerate(headlines, 1) if text)
    say(listed or "The outputs folder has no results that this summary can use.")
    summary.say_changed_instances()
