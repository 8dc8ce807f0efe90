"""`auto` on the published problems of benchmarks/problems, beside nautilus and dynesty.

`make bench` runs a part of this. The whole study takes hours, and goes on where it stopped:

    python -m benchmarks.published FOLDER [--parts auto thrifty nautilus dynesty] [--problems ...]
"""

import tempfile
from pathlib import Path

QUICK = ("unid", "radiata")


def main() -> None:
    from benchmarks.published.study import PARTS, study

    with tempfile.TemporaryDirectory() as folder:
        study(Path(folder), PARTS, QUICK)
