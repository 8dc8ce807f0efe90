"""Hands a sweep's jobs to one of Hydra's launchers, such as joblib or submitit.

The jobs' folders are made first. Each launched job then simply resumes its own.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.jobs import execute
from mcmc_lab.runner.resume import stored_jobs
from mcmc_lab.store.folder import locked
from mcmc_lab.store.job_store import JobStore


def _is_launcher_argument(argument: str) -> bool:
    return argument.lstrip("+").startswith(("hydra/launcher=", "hydra.launcher."))


def _hydra() -> Hydra:
    GlobalHydra.instance().clear()
    return Hydra.create_main_hydra2("mcmc-lab", create_config_search_path(None))


def split_launcher(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The launcher's arguments, checked, and the others."""
    own = [each for each in arguments if _is_launcher_argument(each)]
    if own:
        _check_launcher(own)
    return own, [each for each in arguments if each not in own]


def _check_launcher(arguments: Sequence[str]) -> None:
    try:
        _hydra().compose_config(None, list(arguments), RunMode.MULTIRUN)
    except (HydraException, OmegaConfBaseException) as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f'{reason}. The joblib and submitit launchers need pip install "mcmc-lab[launchers]".'
        ) from None


def launch(
    folder: Path, stores: Sequence[JobStore], arguments: Sequence[str], composer: Composer
) -> None:
    """Run the unfinished jobs of an opened sweep. Each uses one core, unless `workers` is set."""
    execute([store for store in stores if not store.missing])
    numbers = [str(number) for number, store in enumerate(stores) if store.missing]
    if not numbers:
        return
    logs = str(folder.absolute() / "launcher").replace("\\", "\\\\").replace("'", "\\'")
    overrides = [
        *arguments,
        f"hydra.sweep.dir='{logs}'",
        "hydra.output_subdir=null",
        "hydra.job.chdir=false",
        "hydra/job_logging=disabled",
        "hydra/hydra_logging=disabled",
        f"+job={','.join(numbers)}",
    ]
    workers = stores[0].job.settings.workers or 1
    run = partial(_run_job, folder.absolute(), composer.folders, workers)
    try:
        _hydra().multirun(None, run, overrides)
    except Exception as error:  # as when a job is killed, or there is no batch system
        reason = " ".join(str(error).split())[:300].rstrip(".")
        raise OSError(f"The launcher failed: {type(error).__name__}: {reason}") from None


def _run_job(sweep: Path, config_dirs: Sequence[Path], workers: int, config: Any) -> None:
    folder = sweep / str(config.job)
    with locked(folder):
        (job,) = stored_jobs(folder, {"workers": workers}, Planner(Composer(config_dirs)))
        store = JobStore(folder, job)
        store.open()
        execute([store])
