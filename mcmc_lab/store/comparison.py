"""Models compared by their evidence."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import softmax

from mcmc_lab.errors import InputError
from mcmc_lab.store.results import Results, describe, is_own_model

Folder = str | os.PathLike[str] | Results
Folders = Iterable[Folder] | Mapping[str, Folder] | Folder


def compare(folders: Folders) -> pd.DataFrame:
    """A row for each model: `name, log_z, std_error, log_bayes_factor, probability`.

        mcmc_lab.compare(["line", "curve"])
        mcmc_lab.compare({"no planet": "runs/0", "one planet": results})

    The Bayes factors are against the best model, and the probabilities take all as equally likely
    beforehand. Each job of a sweep counts as a model. The runs' warnings are raised as Python
    warnings, and kept in the table's `attrs["warnings"]`. A run without a `log_z` is refused.
    """
    table = comparison(folders)
    for warning in table.attrs["warnings"]:
        warnings.warn(warning, stacklevel=2)
    return table


def comparison(folders: Folders) -> pd.DataFrame:
    """As `compare`, but silent. `attrs["flagged"]` names the models that have warnings."""
    models = _models(folders)
    rows = [(name, *_evidence(name, run)) for name, run in models.items()]
    if len(rows) < 2:
        raise InputError("A comparison needs at least two runs, or a sweep of at least two jobs.")
    table = pd.DataFrame(rows, columns=["name", "log_z", "std_error"])
    table["log_bayes_factor"] = table["log_z"] - table["log_z"].max()
    table["probability"] = softmax(table["log_z"].to_numpy())
    own = [f"{name}: {warning}" for name, run in models.items() for warning in run.warnings]
    table.attrs["warnings"] = own + _different_data(models)
    table.attrs["flagged"] = [name for name, run in models.items() if run.warnings]
    return table


def comparison_errors(table: pd.DataFrame) -> pd.DataFrame:
    """The standard errors of `log_bayes_factor` and `probability`, for independent runs.

    The second is by the delta method: ∂pᵢ / ∂log Zⱼ = pᵢ (δᵢⱼ - pⱼ).
    """
    errors, chances = table["std_error"].to_numpy(), table["probability"].to_numpy()
    best = table["log_z"].argmax()
    of_factors = np.hypot(errors, errors[best])
    of_factors[best] = 0.0
    variances = (chances * errors) ** 2
    others = variances.sum() - variances
    others[best] = np.delete(variances, best).sum()  # the difference would lose a tiny one
    of_chances = chances * np.sqrt(((1 - chances) * errors) ** 2 + others)
    return pd.DataFrame({"log_bayes_factor": of_factors, "probability": of_chances})


def _models(folders: Folders) -> dict[str, Results]:
    """Each model's run, by its name."""
    if isinstance(folders, str | os.PathLike | Results):
        folders = [folders]
    given = folders.values() if isinstance(folders, Mapping) else folders
    runs = [each if isinstance(each, Results) else Results(each) for each in given]
    names = list(map(str, folders)) if isinstance(folders, Mapping) else _short_names(runs)
    models = []
    for name, run in zip(names, runs, strict=True):
        if run.manifest["kind"] == "reproduction":
            raise InputError(f"{name} is a reproduction, and has no log_z. Name runs or sweeps.")
        if run.manifest["kind"] == "run":
            models.append((name, run))
            continue
        for number, (labels, job) in enumerate(zip(run.manifest["jobs"], run.jobs, strict=True)):
            prefix = f"{name}/{number}" if len(runs) > 1 else str(number)
            models.append((f"{prefix} {describe(labels)}".strip(), job))
    for folder, count in Counter(run.folder.resolve() for _, run in models).items():
        if count > 1:
            raise InputError(f"{folder} is named twice, which would double its probability.")
    if len(dict(models)) < len(models):
        raise InputError("Two of the models have the same name. Rename one.")
    return dict(models)


def _short_names(runs: list[Results]) -> list[str]:
    """As little of the end of each path as tells them apart."""
    paths = [Path(os.path.normpath(run.folder)) for run in runs]
    length = 1
    while len({path.parts[-length:] for path in paths}) < len(set(paths)):
        length += 1
    return [Path(*path.parts[-length:]).as_posix() for path in paths]


def _evidence(name: str, run: Results) -> tuple[float, float]:
    rows = run.summary[run.summary["quantity"] == "log_z"]
    if len(rows) and math.isfinite(rows["mean"].iloc[0]):
        return rows["mean"].iloc[0], rows["std_error"].iloc[0]
    if (run.replicates["status"] == "failed").all():
        cause = "none of its replicates finished."
    elif len(rows):
        cause = "its estimate is not finite."
    else:
        cause = (
            f"{run.replicates['sampler'].iloc[0]} gave none for this model. "
            "It takes a proper prior, and a sampler such as auto."
        )
    raise InputError(f"{name} has no log_z: {cause}")


def _different_data(models: dict[str, Results]) -> list[str]:
    """A model file reads its own data, so only the built-in targets' data can be compared."""
    data = {
        each.get("sha256"): f"{name} on {each.get('label')}"
        for name, run in models.items()
        if (each := run.manifest.get("data")) and not is_own_model(run)
    }
    if len(data) < 2:
        return []
    return [f"A Bayes factor needs the same data, but these differ: {', '.join(data.values())}."]
