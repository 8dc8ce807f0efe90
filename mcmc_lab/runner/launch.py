"""Hands a sweep's jobs to one of Hydra's launchers, such as joblib or submitit.

The jobs' folders are made first. Each launched job then simply resumes its own.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from secrets import token_hex
from typing import Any

from mcmc_lab.errors import InputError
from mcmc_lab.execution.import_path import leave_safe_mode, safe_children
from mcmc_lab.planning.config import Composer, quoted
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.jobs import execute
from mcmc_lab.runner.resume import stored_job
from mcmc_lab.store.folder import LAUNCHER, locked
from mcmc_lab.store.job_store import JobStore


def _is_launcher_argument(argument: str) -> bool:
    return argument.lstrip("+").startswith(("hydra/launcher=", "hydra.launcher."))


def _hydra() -> Any:
    """Imported here, since a run without a launcher may need none of Hydra."""
    from hydra._internal.hydra import Hydra
    from hydra._internal.utils import create_config_search_path
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.utils import setup_globals

    setup_globals()
    GlobalHydra.instance().clear()
    return Hydra.create_main_hydra2("mcmc-lab", create_config_search_path(None))


def split_launcher(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The launcher's arguments, checked, and the others."""
    own = [each for each in arguments if _is_launcher_argument(each)]
    if own:
        _check_launcher(own)
    return own, [each for each in arguments if each not in own]


def _check_launcher(arguments: Sequence[str]) -> None:
    from hydra.types import RunMode

    try:
        config = _hydra().compose_config(None, list(arguments), RunMode.MULTIRUN)
        is_chosen = bool(config.hydra.launcher.get("_target_"))
    except Exception as error:  # Hydra lets errors of many kinds through
        reason = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"{' '.join(arguments)[:200]} chooses no launcher: {reason}. "
            'The joblib and submitit launchers need pip install "mcmc-lab[launchers]".'
        ) from None
    if not is_chosen:
        raise InputError("Choose a launcher by name, as in hydra/launcher=joblib.")


def launch(
    folder: Path, stores: Sequence[JobStore], arguments: Sequence[str], composer: Composer
) -> None:
    """Run the unfinished jobs of an opened sweep. Each uses one core, unless `workers` is set."""
    execute([store for store in stores if not store.missing])
    numbers = [str(number) for number, store in enumerate(stores) if store.missing]
    if not numbers:
        return
    # submitit unpickles the results that it finds among its logs, so these start out empty.
    (folder / LAUNCHER).mkdir(exist_ok=True)
    logs = folder.absolute() / LAUNCHER / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{token_hex(4)}"
    logs.mkdir()
    overrides = [
        *arguments,
        f"hydra.sweep.dir={quoted(str(logs))}",
        "hydra.output_subdir=null",
        "hydra.job.chdir=false",
        "hydra/job_logging=none",  # "disabled" would silence our own notes too
        "hydra/hydra_logging=none",
        f"+job={','.join(numbers)}",
    ]
    paths = (store.job.config["target"].get("path") for store in stores)
    admitted = frozenset(Path(path) for path in paths if isinstance(path, str))
    workers = stores[0].job.settings.workers or 1
    run = partial(_run_job, folder.absolute(), composer.folders, admitted, workers)
    try:
        with safe_children():
            _hydra().multirun(None, run, overrides)
    except Exception as error:  # as when a job is killed, or there is no batch system
        reason = " ".join(str(error).split())[:300].rstrip(".")
        raise OSError(f"The launcher failed: {type(error).__name__}: {reason}") from None


def _run_job(
    sweep: Path, config_dirs: Sequence[Path], admitted: frozenset[Path], workers: int, config: Any
) -> None:
    """The job reads its folder again, and may load only the code that its launcher admitted."""
    leave_safe_mode()
    folder = sweep / str(config.job)
    with locked(folder):
        job = stored_job(folder, {"workers": workers}, Planner(Composer(config_dirs), admitted))
        store = JobStore(folder, job)
        store.open()
        execute([store])
