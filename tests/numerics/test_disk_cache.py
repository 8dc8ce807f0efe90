import os
import subprocess
import sys

from mcmc_lab.numerics import disk_cache

SCRIPT = """
from numba.core import event
from mcmc_lab.numerics.jit.dispatcher import COMPILING
from mcmc_lab.numerics.vectors import log_add
with event.install_recorder(COMPILING) as compiled:
    assert log_add(0.0, -float("inf")) == 0
print(int(not compiled.buffer))
"""
NO_LOCKS = """
import errno, fcntl
def flock(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = flock
"""


def cache_hits(folder, script=SCRIPT):
    environment = os.environ | {"MCMC_LAB_CACHE": str(folder)}
    return int(subprocess.check_output([sys.executable, "-c", script], env=environment))


def test_the_cache_is_used_and_a_broken_one_only_costs_time(tmp_path):
    assert [cache_hits(tmp_path / "cache") for _ in range(2)] == [0, 1]
    for file in (tmp_path / "cache").glob("compiled/*.python"):
        file.write_bytes(file.read_bytes()[:50])
    assert cache_hits(tmp_path / "cache") == 0
    (tmp_path / "file").touch()
    assert cache_hits(tmp_path / "file" / "no folder can be made here") == 0


def test_the_cache_fills_on_a_disk_without_locks(tmp_path):
    assert [cache_hits(tmp_path, NO_LOCKS + SCRIPT) for _ in range(2)] == [0, 1]


def test_the_cache_key_follows_indirect_imports_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "_PACKAGE_PARENT", tmp_path)
    package = tmp_path / "mcmc_lab"
    package.mkdir()
    sources = {"a": "from mcmc_lab.b import f", "b": "from mcmc_lab import c", "c": "", "d": ""}

    def digest(**edits):
        for name, source in (sources | edits).items():
            (package / f"{name}.py").write_text(source)
        disk_cache._read.cache_clear()
        return disk_cache.source_digest.__wrapped__(package / "a.py")

    assert digest() == digest(d="edited") != digest(c="edited")
