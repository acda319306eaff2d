"""Turn a figure into the content of a file."""

import io

from matplotlib.figure import Figure
from matplotlib.text import Text

from bsslib._util.errors import InputError

FORMATS = ("png", "pdf", "svg")
_DOTS_PER_INCH = 105
_CREDIT_INCHES = 0.14
_NARROW_INCHES = 5


def add_credit(figure: Figure, credit: str, size: tuple[float, float] | None) -> None:
    """Write `credit` under the figure. With a `size` in inches, fit both into exactly that size."""
    note = figure.text(1, 0, credit, ha="right", va="top", size=7, c="gray", parse_math=False)
    if size is None:
        return
    if len(size) != 2 or not all(0.5 <= inches <= 50 for inches in size):
        raise InputError(f"size must be a width and a height, each 0.5 to 50 inches, not {size!r}")
    figure.set_size_inches(size)
    note.set(x=0.99, verticalalignment="bottom")
    below = _CREDIT_INCHES / size[1]
    figure.set_layout_engine("constrained", rect=(0, below, 1, 1 - below))
    # A title or a label that is too long for a narrow figure continues on a second line.
    for ax in figure.axes:
        ax.set_title(ax.get_title("left"), wrap=True)
        ax.xaxis.label.set_wrap(True)
    if size[0] < _NARROW_INCHES:  # a paper's figure in one column has small print
        for text in figure.findobj(Text):
            text.set_fontsize(min(float(text.get_fontsize()), 7))
    for text in figure.texts:
        text.set_wrap(text is not note)


def picture(figure: Figure, kind: str, cropped: bool) -> bytes:
    """The figure in one of the `FORMATS`. A `cropped` picture is just as large as what is drawn."""
    content = io.BytesIO()
    figure.savefig(
        content, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight" if cropped else None
    )
    return content.getvalue()


def description(figure: Figure) -> str:
    """The figure's titles, for readers who cannot see the picture."""
    titles = [figure.get_suptitle(), *(ax.get_title("left") for ax in figure.axes)]
    return ". ".join(" ".join(title.split()) for title in titles if title)
