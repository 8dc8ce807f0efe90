"""The docs are held against the product."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from mcmc_lab.cli import reproduce_command
from mcmc_lab.planning.config import Composer
from scripts import settings_page
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())


def shortened(composer, settings, resolve=Composer.resolve):
    return resolve(composer, settings) | {"replicates": 2, "iterations": 2000}


def run_line(command, line, monkeypatch):
    """Chains are cut short. Experiments are planned but not run: `make reproduce-ci` does that."""
    arguments = shlex.split(line, comments=True)[1:]
    if "hydra/launcher=submitit_slurm" in arguments:  # there is no SLURM: check the settings only
        arguments += ["--cfg", "job"]
    with monkeypatch.context() as patch:
        if arguments[0] == "reproduce":
            patch.setattr(reproduce_command, "carry_out", lambda top, plans, record: bool(plans))
        else:
            patch.setattr(Composer, "resolve", shortened)
        status, _, error = command(*(each for each in arguments if "tcp://head" not in each))
    assert status == 0, f"{line}\n{error}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any("mcmc-lab " in text for _, text in blocks(page))],
    ids=lambda page: page.name,
)
def test_the_commands_and_the_python_run(page, command, monkeypatch):
    table = np.random.default_rng(0).normal(size=(30, 3))
    np.savetxt("study.csv", table, delimiter=",", header="yield,rain,sun", comments="")
    for _, text in blocks(page):
        if named := re.match(r"# ([\w/]+\.(?:py|yaml))\n", text):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(text)
    for language, text in blocks(page):
        if language == "python" and text.startswith("import mcmc_lab"):
            exec(text, {})
        for line in text.replace("\\\n", " ").splitlines():
            if line.startswith("mcmc-lab "):
                run_line(command, line, monkeypatch)


def test_the_settings_page_is_current():
    assert settings_page.PAGE.read_text() == settings_page.page(), "Run `make settings`."


@pytest.mark.parametrize("group", ["sampler", "target"])
def test_every_option_is_described_and_every_key_is_listed(group):
    composer, manual = Composer(), (ROOT / f"docs/{group}s.md").read_text()
    listed = set(re.findall(r"(?m)^\| `(?:\w+\.)?(\w+)` \|", settings_page.PAGE.read_text()))

    def leaves(node):
        for key, value in node.items():
            yield from leaves(value) if isinstance(value, dict) else [key]

    for name in composer.options(group):
        assert f"`{name}`" in manual or f"`{group}={name}`" in manual
        keys = set(leaves(composer.resolve({group: name})[group]))
        assert keys - listed <= {"name", "_target_", "default_iterations"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for address, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / address if address else page
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{address}#{anchor}")
    assert not broken
