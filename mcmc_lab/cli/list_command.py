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


def main(options: Namespace) -> bool:
    """Show what there is to choose from."""
    composer = Composer([Path(folder) for folder in options.config_dir])
    planner, samplers = Planner(composer), composer.options("sampler")
    described = [[name, _description(planner.sampler_class(name))] for name in samplers]
    show_table(["sampler", "what it is"], described, 2)

    targets = []
    for name in composer.options("target"):
        config = composer.resolve({"target": name})
        if "data_seed" in config["target"]:  # a list should download nothing
            config["target"]["data"] = "simulated"
        try:
            fitting = planner.fitting_samplers(planner.problem(config))
            others = [sampler for sampler in samplers if sampler not in fitting]
            fits = f"all but {', '.join(others)}" if others else "all"
            fits = fits if len(others) < len(fitting) else ", ".join(fitting)
        except InputError as error:
            fits = "all but those for a particular model" if name == "file" else str(error)
        targets.append([name, _description(class_of(config["target"], Target)), fits])  # type: ignore[type-abstract]
    say()
    show_table(["target", "what it is", "samplers that fit"], targets, 3)

    files = shipped_experiments()
    say()
    show_table(
        ["experiment", "what it is"], [[n, read_experiment(files[n]).title] for n in files], 2
    )
    return True
