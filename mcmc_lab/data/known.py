"""Gets a data set of the catalogue: bundled, from `MCMC_LAB_DATA`, or downloaded once."""

import hashlib
import logging
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from mcmc_lab.cache import cache_folder
from mcmc_lab.data.catalogue import CATALOGUE
from mcmc_lab.data.provenance import Provenance
from mcmc_lab.data.reader import read_table
from mcmc_lab.data.table import Table, table_of
from mcmc_lab.errors import InputError, MissingDataError

_TIMEOUT_SECONDS = 10
_unreachable: dict[str, str] = {}  # so that a plan of many jobs waits for an address only once


def known_table(name: str) -> Table:
    """A copy in `MCMC_LAB_DATA` is the original file, or else the same values as <name>.csv."""
    entry = CATALOGUE[name]
    label = f"{name} ({entry.credit})"
    if entry.url is None:
        return read_table(Path(__file__).with_name(f"{name}.csv"), label)
    file = entry.url.rpartition("/")[2]
    if folder := os.environ.get("MCMC_LAB_DATA"):
        if Path(folder, f"{name}.csv").is_file():
            return read_table(Path(folder, f"{name}.csv"), label)
        if Path(folder, file).is_file():
            return _original(Path(folder, file), name, label)
    return _original(_download(name, entry.url, file), name, label)


def _download(name: str, url: str, file: str) -> Path:
    import pooch  # slow to import, and seldom needed

    pooch.get_logger().setLevel(logging.WARNING)
    if url not in _unreachable:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        try:
            digest, folder = f"sha256:{CATALOGUE[name].sha256}", cache_folder() / "data"
            return Path(pooch.retrieve(url, digest, file, folder, downloader=downloader))
        except OSError as error:
            _unreachable[url] = type(error).__name__
        except ValueError:
            _unreachable[url] = "its SHA-256 is not the expected one"
    raise MissingDataError(
        f"The {name} data could not be downloaded from {url} ({_unreachable[url]}). Put that file "
        "in the folder that MCMC_LAB_DATA names, or give simulated or your own file as "
        "target.data."
    )


def _original(path: Path, name: str, label: str) -> Table:
    entry, digest = CATALOGUE[name], hashlib.sha256(path.read_bytes()).hexdigest()
    if digest != entry.sha256:
        raise InputError(f"{path} is not the expected file: its SHA-256 differs.")
    names = tuple(str(entry.columns).split())
    if path.suffix != ".RData":
        return replace(read_table(path, label), names=names)
    import rdata

    objects = rdata.read_rda(path)
    values = np.column_stack([objects[key] for key in ("enzyme", "X", "y") if key in objects])
    return table_of(dict(zip(names, values.T, strict=True)), Provenance(label, digest))
