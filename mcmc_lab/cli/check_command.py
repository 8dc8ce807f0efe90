"""`mcmc-lab check`"""

from argparse import Namespace
from pathlib import Path

from mcmc_lab.cli.terminal import say
from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.density import DensityError
from mcmc_lab.moves.invariance import FALSE_ALARM_RATE
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.overrides import parse_overrides
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.check import SKEWED_TARGET, check_sampler
from mcmc_lab.user_models.source import describe_error


def main(options: Namespace) -> bool:
    """True if the sampler passes."""
    composer = Composer([Path(folder) for folder in options.config_dir])
    settings, grid = parse_overrides(options.overrides, composer)
    if grid or "sampler" not in settings or min(options.draws - 99, options.steps) < 1:
        raise InputError("check takes one sampler=NAME, at least 100 draws and at least one step.")
    names_target = any(key.split(".")[0] == "target" for key in settings)
    job = Planner(composer, "allowed").job(
        {"iterations": 4000} | ({} if names_target else SKEWED_TARGET) | settings
    )
    name = job.names[0]
    try:
        result = check_sampler(job, options.draws, options.steps)
    except InputError:
        raise
    except (ReplicateError, DensityError) as error:
        say(f"{name} failed: {error or 'the density was NaN'}", "red")
        return False
    except Exception as error:
        say(
            f"{name} failed: "
            f"{describe_error(error, (composer.folders or (Path.cwd(),))[0] / name)}",
            "red",
        )
        return False

    say(
        f"{name}: {options.draws:,} exact draws, {options.steps} steps each; "
        f"{result.moved:.0%} of them moved."
    )
    if result.passed:
        say(f"Passed: they still follow the target (p = {result.p_value:.2g}).", "green")
    elif result.p_value > FALSE_ALARM_RATE:
        say("Failed: too few draws moved for the test to show anything.", "red")
    else:
        say(
            f"Failed: the target is not invariant. It shows most in {result.feature} (p = "
            f"{result.p_value:.2g}).",
            "red",
        )
    return result.passed
