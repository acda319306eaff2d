"""Save an instance's outputs. Its folder changes all at once or not at all."""

import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from filelock import FileLock

from bsslib._util.errors import InputError
from bsslib._util.provenance import provenance, write_provenance
from bsslib.commands.batch.job import Result


def publish(folder: Path, results: Mapping[str, Result]) -> None:
    """Replace what these chapters wrote before, and keep every other file in the folder.

    If the folder cannot be replaced, the finished one stays beside it, and an InputError says so.
    """
    place = folder.resolve()  # a link stays a link, and what it points to is replaced
    new = place.with_name(f".{place.name}.new-{uuid.uuid4().hex[:6]}")
    old = place.with_name(f".{place.name}.old")
    # Two runs take turns. Otherwise each would copy the folder without the other's chapters.
    with FileLock(place.with_name(f".{place.name}.lock")):
        if old.exists() and not place.exists():  # the process was killed between the two renames
            old.rename(place)
        shutil.rmtree(old, ignore_errors=True)
        place.mkdir(parents=True, exist_ok=True)
        try:
            _draft(place, new, results)
        except BaseException as error:
            shutil.rmtree(new, ignore_errors=True)
            if not isinstance(error, OSError):
                raise
            # A failed copy lists (source, target, reason) for each file.
            reason = error.args[0][0][2] if isinstance(error, shutil.Error) else error
            raise InputError(f"{folder} cannot be written, and is as it was: {reason}") from None
        _swap(place, new, old)
        shutil.rmtree(old, ignore_errors=True)


def _draft(folder: Path, new: Path, results: Mapping[str, Result]) -> None:
    """Make `new` a copy of `folder`, with these chapters' files in place of their earlier ones."""
    records = provenance(folder)
    shutil.copytree(folder, new, symlinks=True)
    stale = {name for chapter in results for name in records.get(chapter, {}).get("files", [])}
    for path in list(new.rglob("*")):
        if path.relative_to(new).as_posix() in stale:
            path.unlink()
    for chapter, result in results.items():
        records[chapter] = result.record
        for name, content in result.files.items():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).write_bytes(content)
    write_provenance(new, records)


def _swap(folder: Path, new: Path, old: Path) -> None:
    try:
        folder.rename(old)
        new.rename(folder)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be replaced ({error.strerror or error}); one of its files may be "
            f"open in another program. The finished run is kept in {new}: move it there yourself"
        ) from None
    finally:
        if not folder.exists():
            old.rename(folder)
