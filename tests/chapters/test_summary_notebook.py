"""The summary reports on whatever has been run, even if that is a single chapter."""

import shutil

import matplotlib.pyplot as plt
import nbformat
import pytest

from bsslib._util.provenance import provenance, write_provenance
from bsslib.params import shipped
from bsslib.study import Study

STORED = shipped("outputs")
FIGURES = {
    "03_search": ["08_hours"],
    "04_robustness": ["08_stress"],
    "07_planning": ["08_gains"],
    "10_trucks": ["08_nights"],
}


def copy_chapter(chapter, instance, folder):
    record = provenance(STORED / instance).get(chapter)
    if record:
        (folder / instance / "tables").mkdir(parents=True)
        write_provenance(folder / instance, {chapter: record})
        for name in record["files"]:
            if name.startswith("tables/") and (STORED / instance / name).exists():
                shutil.copy(STORED / instance / name, folder / instance / name)


@pytest.mark.parametrize("chapter", provenance(STORED / "demo"))
def test_the_summary_of_one_chapter_shows_that_chapter_alone(chapter, tmp_path, monkeypatch):
    for instance in ("demo", "thesis-hubway-may"):
        copy_chapter(chapter, instance, tmp_path)
    drawn = []
    monkeypatch.setattr(Study, "figure", lambda _, name: (drawn.append(name), plt.close("all")))
    monkeypatch.setenv("BSSLIB_OUTPUTS", str(tmp_path))

    cells = nbformat.read(shipped("notebooks") / "08_summary.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    settings = {"output_dir": str(tmp_path / "summary")}
    with plt.rc_context():
        exec(code.replace("Study(globals()", f"Study({settings}"), {})

    assert drawn == FIGURES.get(chapter, [])
    assert (tmp_path / "summary/tables/table_4_2.csv").exists() == (chapter == "03_search")
