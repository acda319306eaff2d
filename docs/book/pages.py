"""Turn an executed notebook into a page of the book."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

MANUAL = Path(__file__).resolve().parents[1]
SHOWN_AS = {
    "parameters": "remove-cell",
    "injected-parameters": "remove-cell",
    "prose": "remove-input",
}
CAPTION = re.compile(r"\*\*(?:Figure|Table) \d+\.\*\*")


def as_chapter(notebook: NotebookNode) -> NotebookNode:
    """Without its parameters, with its solutions folded, and with words for each figure."""
    for cell in notebook.cells:
        cell.metadata.tags = [SHOWN_AS.get(tag, tag) for tag in cell.metadata.get("tags", [])]
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"(?<!\[)`docs/([\w-]+\.md)`", manual_link, cell.source)
    runs = groupby(described(notebook.cells), lambda cell: "solution" in cell.metadata.tags)
    notebook.cells = [cell for hidden, run in runs for cell in (folded(run) if hidden else run)]
    return notebook


def as_paper(notebook: NotebookNode) -> NotebookNode:
    """Without its code, and with each figure or table joined to the caption that follows it."""
    cells: list[NotebookNode] = []
    for cell in as_chapter(notebook).cells:
        if cell.cell_type == "code":
            cell.metadata.tags.append("remove-input")
        elif CAPTION.match(cell.source) and cells[-1].get("outputs"):
            caption, _, cell.source = cell.source.partition("\n\n")
            cells.insert(-1, new_markdown_cell("<figure>"))
            cells.append(new_markdown_cell(f"<figcaption>\n\n{caption}\n\n</figcaption></figure>"))
        cells.append(cell)
    notebook.cells = cells
    return notebook


def manual_link(name: re.Match[str]) -> str:
    """A notebook only names a page of the manual, because a user's copy has no manual beside it."""
    return f"[{name[0]}](../docs/{name[1]})" if (MANUAL / name[1]).exists() else name[0]


def described(cells: Iterable[NotebookNode]) -> Iterator[NotebookNode]:
    """The cells, with an alt text for each figure: its title, or else its section's heading.

    MyST-NB takes one alt text from a cell, so each further figure gets a cell of its own.
    """
    section = ""
    for cell in cells:
        if cell.cell_type == "markdown":
            section = [section, *re.findall(r"^#+ (.+)", cell.source, re.MULTILINE)][-1]
        else:
            outputs, cell.outputs = cell.outputs, []
            for output in outputs:
                if "image/png" in output.get("data", {}):
                    if "mystnb" in cell.metadata:
                        yield cell
                        tags = [*cell.metadata.tags, "remove-input"]
                        cell = new_code_cell(cell.source, metadata={"tags": tags})
                    title = output.metadata.get("image/png", {}).get("alt")
                    alt = title or f"A figure of the section “{section}”"
                    cell.metadata.mystnb = {"image": {"alt": alt}}
                cell.outputs.append(output)
        yield cell


def folded(cells: Iterable[NotebookNode]) -> Iterator[NotebookNode]:
    """Solution cells, prose and code alike, with one fold for each exercise's number.

    A solution starts with a heading. In older outputs, it starts with its number in bold.
    """
    end, current = "", None
    for cell in cells:
        heading = re.fullmatch(r"#+ Solution (\d+)", cell.source)
        numbered = heading or re.match(r"[#*\s]*(?:Solution |Exercise )?(\d+)[.:]\D", cell.source)
        number = numbered[1] if numbered else current
        if not end or number != current:
            label = f"Solution {number}" if number else "Solution"
            yield new_markdown_cell(f'{end}<details class="solution"><summary>{label}</summary>')
            end, current = "</details>", number
        if cell.cell_type == "markdown":  # a heading would start a section outside the fold
            cell.source = re.sub(r"^#{2,} (.+)", r"**\1**", cell.source, flags=re.MULTILINE)
        if not heading:
            yield cell
    yield new_markdown_cell(end)
