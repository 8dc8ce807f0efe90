"""`mcmc-lab list`"""

from argparse import Namespace
from pathlib import Path

from mcmc_lab.cli.terminal import say, show_table
from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.plan import Planner, class_of
from mcmc_lab.reproduce.experiment import read_experiment, shipped_experiments
from mcmc_lab.targets.base import Target


def _description(kind: type) -> str:
    return (kind.__doc__ or "").strip().partition("\n")[0]


def _sampler_row(name: str, planner: Planner) -> list[str]:
    try:
        return [name, _description(planner.sampler_class(name))]
    except InputError as error:
        return [name, f"Unusable: {error}"]


def _target_row(name: str, planner: Planner) -> list[str]:
    try:
        config = planner.composer.resolve({"target": name})
        description = _description(class_of(config["target"], Target))  # type: ignore[type-abstract]
    except InputError as error:
        return [name, f"Unusable: {error}", ""]
    if "data_seed" in config["target"]:  # a list should download nothing
        config["target"]["data"] = "simulated"
    if config["target"].get("path", "") is None:
        return [name, description, "all but those for a particular model"]
    try:
        fitting = planner.fitting_samplers(planner.problem(config))
    except InputError as error:
        return [name, description, str(error)]
    others = [sampler for sampler in planner.composer.options("sampler") if sampler not in fitting]
    if len(others) >= len(fitting):
        return [name, description, ", ".join(fitting)]
    return [name, description, f"all but {', '.join(others)}" if others else "all"]


def main(options: Namespace) -> bool:
    """Show what there is to choose from. A faulty file of the user's spoils only its own row."""
    composer = Composer([Path(folder) for folder in options.config_dir])
    planner = Planner(composer, "allowed")
    samplers = [_sampler_row(name, planner) for name in composer.options("sampler")]
    show_table(["sampler", "what it is"], samplers, 2)

    targets = [_target_row(name, planner) for name in composer.options("target")]
    say()
    show_table(["target", "what it is", "samplers that fit"], targets, 3)

    files = shipped_experiments()
    say()
    show_table(
        ["experiment", "what it is"], [[n, read_experiment(files[n]).title] for n in files], 2
    )
    return True
