"""Whatever is typed or stored, the outcome is a result or one clear line.

Each test draws seeded cases: a valid input with one or two parts replaced by awkward ones.
"""

import copy
import json
import random
import shutil
import traceback
from pathlib import Path

import pytest
import yaml

from mcmc_lab.planning.config import Composer
from mcmc_lab.report import page
from tests.helpers import ROOT
from tests.long_runs import QUICK

#: To search further, change the seed or raise the number of cases.
SEED, SCALE = 0, 1

TYPED = [
    *(
        "",
        " ",
        "null",
        "true",
        "0",
        "-1",
        "1",
        "2",
        "0.5",
        "1e-320",
        "1e308",
        "1e999",
        "nan",
        "-inf",
    ),
    *(
        "9" * 30,
        "9" * 5000,
        "x",
        "é",
        "\udce9",
        "'",
        "'1e5'",
        "''",
        "a b",
        "a\nb",
        "a=b",
        "a:b",
        "\\",
    ),
    *(
        "~",
        "~x",
        "~x/y",
        ".",
        "x" * 300,
        "???",
        "[]",
        "[[]]",
        "[null]",
        "[1,x]",
        "[0,0]",
        "[1e308]",
    ),
    *(
        "[[1],[1,2]]",
        "[???]",
        "['${']",
        "{}",
        "{a:1}",
        "{1:2}",
        "{_target_:x}",
        "{name:x}",
        "1,2",
        ",",
    ),
    *(
        "${",
        "${}",
        "${seed}",
        "${sampler}",
        "${iterations}",
        "${oc.env:UNSET}",
        "${now:%}",
        "${x:}",
    ),
    *("${hydra:job}", "range(0,3,0)", "range(3,0)", "range(2)", "range(0,1,0.5)", "range(a)"),
    *("range(0,inf)", "range(0,nan)", "range(1,2,1e-30)", "choice()", "choice(1,[2])", "glob(*x*)"),
    *("interval(0,1)", "int(inf)", "float(x)", "sort(1,a)", "shuffle(range(0,2,0))", "tag(a,1)"),
    *("sort(range(0,2,0))", "str(range(2))", "bool(2)", "f(1)"),
]
STORED = [
    *(None, True, 0, -1, 1, 0.5, 1e308, float("nan"), float("inf"), 10**30, 10**400),
    *(
        "",
        " ",
        "x",
        ".",
        "..",
        "~x",
        "a\0b",
        "a\nb",
        "\udce9",
        "x" * 300,
        "${",
        "${x}",
        "???",
        "{}",
    ),
    *("{0}", "$x^$", "run", "sweep", "reproduction", [], [[]], [None], [1, "x"], [{}], ["x"]),
    *({}, {"a": 1}, {"": None}, {1: 2}, {"name": "x"}, {"seed": []}, [{"job": 10**30}]),
]
TAGGED = [
    *('!!int ""', '!!float ""', "!!bool x", "!!int 0x", "!!int [1]", "!!float {a: 1}", "!!map [1]"),
    *("!!map x", "!!seq x", "!!str [1]", "!!timestamp [1]", "!!binary é", "!!binary YQ==", "!x y"),
    *("!!set {a}", "!!omap [a: 1]", "0b_", "0x_", "._", "1:60:00.5", "2026-13-45", "=", "<<", "*x"),
    *("{<<: 1}", "{[1]: 2}", "&x [*x]", '"\\U99999999"', "\x7f", "9" * 5000, "0x" + "f" * 5000),
]
WALK = {"sampler": "rwm", "target": "gaussian", "iterations": 400}
EXPERIMENTS = [
    {"title": "grid", "replicates": 1, "settings": WALK, "grid": {"seed": [1, 2]}},
    {
        "title": "table",
        "notes": ["a note"],
        "source": {"citation": "a book", "replicates": 2, "brackets": "sd"},
        "replicates": {"ci": 2, "standard": 2, "paper": 2},
        "settings": WALK,
        "columns": [{"label": "a", "fill": "x1", "settings": {"sampler.chains": 2}}],
        "rows": [
            {"label": "mean", "quantity": "mean[{}]", "published": ["0.0 (0.1)"], "factor": 1},
            {"label": "var", "quantity": "var[{}]", "published": [9], "by_column": [{"seed": 0}]},
        ],
        "margin": {"share": 0.01, "reason": "a reason"},
        "errata": [{"cells": [["var", "a", 1.0]], "evidence": "by hand", "truth_error": 0}],
    },
]


_composed = {}


def composed_once(composer, choices, compose=Composer._compose):
    """Composing the same files again for each case would take most of the time."""
    key = (composer.folders, composer.name, tuple(choices))
    if key not in _composed:
        _composed[key] = compose(composer, choices)
    return _composed[key]


@pytest.fixture
def faults(command, monkeypatch, tmp_path):
    """Runs cases, and gives those that end in a traceback or in an error of several lines."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(Composer, "_compose", composed_once)
    monkeypatch.setattr(page, "rendered", lambda _, kinds, *__: dict.fromkeys(kinds, b""))

    def run(cases):
        found = {}
        for description, arguments in cases:
            try:
                status, _, error = command(*arguments)
                assert status != 2 or error.count("\n") == 1, error
            except Exception as fault:
                place = traceback.extract_tb(fault.__traceback__)
                own = [frame for frame in place if "/mcmc_lab/" in frame.filename] or place
                key = f"{Path(own[-1].filename).name}:{own[-1].lineno} {type(fault).__name__}"
                found.setdefault(key, f"{ascii(description)[:200]}: {ascii(str(fault))[:200]}")
        return [f"{place} after {case}" for place, case in found.items()]

    return run


def places(node, path=()):
    """The path to every value in a tree."""
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield (*path, key)
            yield from places(node[key], (*path, key))


def spoilt(tree, generator, values):
    """A copy with one value replaced or removed, or one key replaced; and what was done."""
    tree = node = copy.deepcopy(tree)
    *parents, last = path = generator.choice(list(places(tree)))
    for key in parents:
        node = node[key]
    value, chance = generator.choice(values), generator.random()
    if chance < 0.1:
        del node[last]
        return tree, (path, "removed")
    if chance < 0.2 and isinstance(node, dict) and not isinstance(value, dict | list):
        node[value] = node.pop(last)
        return tree, (path, "renamed", value)
    node[last] = value
    return tree, (path, value)


def yaml_case(tree, generator):
    if generator.random() < 0.8:
        tree, description = spoilt(tree, generator, STORED)
        return yaml.safe_dump(tree), description
    tree, description = spoilt(tree, generator, ["PLACE"])
    text = generator.choice(TAGGED)
    return yaml.safe_dump(tree).replace("PLACE", text), (description[0], text)


def test_any_value_of_any_key(faults):
    generator, composer = random.Random(SEED), Composer()
    choices = [
        *({"sampler": name, "target": "gaussian"} for name in composer.options("sampler")),
        *({"sampler": "rwm", "target": name} for name in ("banana", "gaussian_mixture", "file")),
    ]
    odd_keys = ["", ".", "+", "a..b", "sampler.", "seed.0", "sampler@x", "hydra", "+sampler", "²"]

    def cases():
        for _ in range(160 * SCALE):
            chosen = generator.choice(choices)
            keys = [".".join(map(str, path)) for path in places(composer.resolve(chosen))]
            own = [key for key in keys if key.startswith(("sampler.", "target."))]
            key = generator.choice(generator.choice([keys, own, own, own, odd_keys]))
            line = [f"{group}={name}" for group, name in chosen.items()]
            line.append(f"{key}={generator.choice(TYPED)}")
            yield line, ["run", "-m", *line, "--cfg", "job"]

    assert not (found := faults(cases())), "\n".join(found)


def test_any_argument_of_any_command(faults, command):
    generator = random.Random(SEED)
    run = ["run", "-m", *QUICK, "replicates=1", "workers=1"]
    command(*run, "out=stored")
    forms = [
        *([*run, each] for each in ("out={}", "seed={}", "draws={}", "-cd={}", "-cn={}")),
        *(
            [*run, each]
            for each in ("hydra/launcher={}", "hydra.launcher.x={}", "+hydra/launcher={}")
        ),
        [*run, "target=loh", "target.data={}"],
        [*run, "target=file", "target.path={}"],
        *([name, "{}"] for name in ("resume", "report", "reproduce", "completion")),
        *(["resume", "stored", each] for each in ("replicates={}", "workers={}", "executor={}")),
        *(
            ["reproduce", "absent.yaml", each]
            for each in ("--seed={}", "--workers={}", "--scale={}")
        ),
        *(["check", "sampler=rwm", "--draws=100", each] for each in ("--steps={}", "--draws={}")),
    ]

    def cases():
        for _ in range(80 * SCALE):
            value = generator.choice(TYPED)
            line = [word.replace("{}", value) for word in generator.choice(forms)]
            yield line, line

    assert not (found := faults(cases())), "\n".join(found)


def test_any_experiment_file(faults):
    generator = random.Random(SEED)

    def cases():
        for _ in range(60 * SCALE):
            text, description = yaml_case(generator.choice(EXPERIMENTS), generator)
            Path("mine.yaml").write_text(text)
            if "iterations: 400" not in text or "target: gaussian" not in text or "rwm" not in text:
                text = text.replace("title:", "unknown:")  # a default would be slow to run
                Path("mine.yaml").write_text(text)
            yield description, ["reproduce", "mine.yaml", "--workers", "1"]

    assert not (found := faults(cases())), "\n".join(found)


def test_any_manifest_or_stored_config(faults, command):
    generator = random.Random(SEED)
    Path("mine.yaml").write_text(yaml.safe_dump(EXPERIMENTS[1]))
    command("run", *QUICK, "target.dimension=1", "replicates=1", "out=run")
    command("run", "-m", *QUICK, "seed=1", "replicates=1", "out=sweep")
    command("reproduce", "mine.yaml", "--out", "reproduction")
    earlier = (ROOT / "tests/fixtures/release_0_1").glob("*/run.json")
    folders = [
        *map(Path, ("run", "sweep", "reproduction")),
        *sorted(each.parent for each in earlier),
    ]

    def cases():
        for _ in range(40 * SCALE):
            source = generator.choice(folders)
            shutil.rmtree("copy", ignore_errors=True)
            folder = Path(shutil.copytree(source, "copy"))
            file = generator.choice(
                sorted([*folder.rglob("run.json"), *folder.rglob("config.yaml")])
            )
            if file.suffix == ".json":
                tree, change = spoilt(json.loads(file.read_text()), generator, STORED)
                file.write_text(json.dumps(tree))
            else:
                text, change = yaml_case(yaml.safe_load(file.read_text()), generator)
                file.write_text(text)
            for name in ("report", "resume"):
                yield (name, source.name, str(file), change), [name, folder]

    assert not (found := faults(cases())), "\n".join(found)
