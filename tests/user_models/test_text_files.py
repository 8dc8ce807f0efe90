"""Encodings, and the limits on YAML files."""

from pathlib import Path

import pytest

from mcmc_lab import InputError
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.plan import grid_points
from mcmc_lab.text import decode, read_yaml

CONFIG = "defaults:\n  - /shared/chains@_here_\n  - _self_\nlabel: été\nwidth: 1.5\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CONFIG.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CONFIG.replace("\n", "\r\n").encode(),
        CONFIG.replace(" ", "\N{NO-BREAK SPACE}").encode(),
        CONFIG.encode() + b"# one stray byte: \xe9\n",
        CONFIG.encode() + "# 、ａ\n".encode("cp932"),
    ],
)
def test_yaml_as_people_save_it(content):
    Path("sampler").mkdir()
    Path("sampler/mine.yaml").write_bytes(content)
    composed = Composer([Path()]).resolve({"sampler": "mine"})["sampler"]
    assert (composed["label"], composed["width"], composed["chains"]) == ("été", 1.5, 4)


def test_a_declared_encoding_is_followed():
    text = "# -*- coding: cp1251 -*-\nname = 'Нога'\n"
    assert decode(text.encode("cp1251"), Path("model.py")) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2", "line 2: the key a appears twice"),
        ("a:\n\tb: 1", "line 2"),
        ('a: 1\nb: !!int ""', "line 2: the value is not a valid int"),
        ("[" * 25 + "]" * 25, "more than 20 levels deep"),
        ("&a [*a]", "more than 20 levels deep"),
        ("#" * 1_000_001, "limit of 1 MB"),
        (f"a: &a {[0] * 1100}\nb: [{'*a,' * 1100}]", "expands to more than 1,000,000"),
    ],
    ids=range(7),
)
def test_faulty_yaml_is_refused(text, message):
    Path("file.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_yaml(Path("file.yaml"))


def test_a_huge_sweep_is_refused():
    with pytest.raises(InputError, match="limit of 10,000 jobs"):
        grid_points({"seed": range(10**6), "iterations": range(10**6)})
