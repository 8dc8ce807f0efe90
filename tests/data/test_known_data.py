"""Downloads, from a server on this machine."""

import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose

from mcmc_lab import InputError
from mcmc_lab.data import known
from mcmc_lab.data.catalogue import CATALOGUE
from tests.helpers import DATA, needs_data, target_of


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The enzyme entry, pointed at a small RData file on a loopback server."""
    (tmp_path / "site").mkdir()
    file = tmp_path / "site/enzyme.RData"
    rdata.write_rda(file, {"enzyme": pd.Series([0.1, 0.25, 2.0]).to_numpy()})
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=file.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    url, digest = (
        f"http://127.0.0.1:{server.server_port}/enzyme.RData",
        hashlib.sha256(file.read_bytes()).hexdigest(),
    )
    monkeypatch.setitem(CATALOGUE, "enzyme", replace(CATALOGUE["enzyme"], url=url, sha256=digest))
    monkeypatch.setattr(known, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.delenv("MCMC_LAB_DATA", raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield file
    server.shutdown()
    server.server_close()


def enzyme():
    return (
        target_of({"target": "mixture_model", "target.data": "enzyme"})
        .table.values.ravel()
        .tolist()
    )


def test_a_data_set_is_downloaded_once(served):
    assert enzyme() == [0.1, 0.25, 2.0]
    served.unlink()
    assert enzyme() == [0.1, 0.25, 2.0]


def test_a_changed_download_is_refused(served):
    served.write_bytes(b"something else")
    with pytest.raises(InputError, match="SHA-256"):
        enzyme()


def test_the_data_folder_comes_first(served, monkeypatch):
    served.rename("enzyme.RData")
    monkeypatch.setenv("MCMC_LAB_DATA", ".")
    assert enzyme() == [0.1, 0.25, 2.0]


def test_missing_data_stop_a_run_and_skip_a_cell(served, command):
    served.unlink()
    status, _, error = command("run", "target=mixture_model", "target.data=enzyme")
    assert status == 2
    assert all(way in error for way in ("MCMC_LAB_DATA", "simulated", "your own file"))
    Path("e.yaml").write_text(
        "settings: {target: mixture_model, target.data: enzyme}\ncolumns: [{label: a}]\n"
        "rows: [{label: b, quantity: log_z, published: [1.0]}]"
    )
    assert command("reproduce", "e.yaml", "--out", "o")[0] == 0
    assert pd.read_parquet("o/comparison.parquet")["verdict"].tolist() == ["skipped"]


@needs_data
@pytest.mark.parametrize("name", [name for name, entry in CATALOGUE.items() if entry.url])
def test_the_original_files_read_as_their_csv_copies(name, monkeypatch):
    if not (DATA / "upstream").is_dir():
        pytest.skip("the data folder holds no originals")
    copy = known.known_table(name)
    monkeypatch.setenv("MCMC_LAB_DATA", str(DATA / "upstream"))
    original = known.known_table(name)
    assert original.names == copy.names
    assert_allclose(original.values, copy.values, atol=1e-8)
