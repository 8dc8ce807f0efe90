"""Every key, flag and name of release 0.1.0 is still there. The list was taken from it."""

import inspect
import json
from functools import reduce
from importlib import import_module

import pytest

import mcmc_lab
from mcmc_lab.planning.config import GROUPS, Composer
from mcmc_lab.reproduce.experiment import Experiment, find_experiments
from tests.helpers import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
RELEASED = json.loads((FIXTURES / "release_0_1" / "interface.json").read_text())


def lacking(config, keys):
    def has(node, key):
        first, _, rest = key.partition(".")
        return first in node and (not rest or has(node[first], rest))

    return [key for key in keys.split() if not has(config, key)]


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_flags(command, capsys, name):
    with pytest.raises(SystemExit):
        command(name, "--help")
    shown = capsys.readouterr().out.replace(",", " ").split()
    assert set(RELEASED["flags"][name].split()) - {"--resolve"} <= set(shown)


def test_the_flag_that_help_does_not_show(command):
    assert command("run", "--cfg", "job", "--resolve")[0] == 0


def test_top_level_keys():
    assert not lacking(Composer().resolve({}), RELEASED["keys"])


@pytest.mark.parametrize("group", GROUPS)
def test_choices_and_their_keys(group):
    composer = Composer()
    for name, keys in RELEASED[group].items():
        assert not lacking(composer.resolve({group: name})[group], keys), name


def test_the_import_paths_of_the_docs_the_examples_and_the_configs():
    for path in RELEASED["imports"]:
        module, _, name = path.rpartition(".")
        assert hasattr(import_module(module), name), path


@pytest.mark.parametrize("name", RELEASED["arguments"])
def test_arguments_keep_their_names_and_places_and_new_ones_are_optional(name):
    """In the list, * marks an argument that is given by keyword only."""
    released = RELEASED["arguments"][name].split()
    parameters = inspect.signature(reduce(getattr, name.split("."), mcmc_lab)).parameters
    positional = [each for each in released if not each.startswith("*")]
    assert list(parameters)[: len(positional)] == positional
    names = {each.lstrip("*") for each in released}
    assert names <= set(parameters)
    assert all(
        parameters[new].default is not inspect.Parameter.empty for new in parameters.keys() - names
    )


def test_the_attributes_of_results():
    run = mcmc_lab.load(FIXTURES / "format_1")
    assert set(RELEASED["results"].split()) <= set(dir(run))


def test_the_experiments_and_the_keys_of_their_files():
    names = RELEASED["experiments"].split()
    assert set(names) <= set(find_experiments(names))
    schema = Experiment.model_json_schema()

    def keys(node, prefix=""):
        if "$ref" in node:
            yield from keys(schema["$defs"][node["$ref"].rpartition("/")[2]], prefix)
        for inner in [*node.get("anyOf", []), *filter(None, [node.get("items")])]:
            yield from keys(inner, prefix)
        for key, inner in node.get("properties", {}).items():
            yield prefix + key
            yield from keys(inner, f"{prefix}{key}.")

    assert set(RELEASED["experiment_keys"].split()) <= set(keys(schema))
