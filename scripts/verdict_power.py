"""Shows that verdicts can fail: spoils a stored reproduction's samples, and judges them again.

`python -m scripts.verdict_power FOLDER` prints the counts. Nothing is sampled, and nothing written.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mcmc_lab.planning.plan import Planner
from mcmc_lab.reproduce.claim_form import Place
from mcmc_lab.reproduce.compare import compare
from mcmc_lab.reproduce.experiment import Experiment
from mcmc_lab.reproduce.run import stored_plans, stored_record
from mcmc_lab.reproduce.samples import Sample, Samples, stored_samples
from mcmc_lab.store.results import Results

_PLANTED_RESOLUTIONS = 2


def _cells(experiment: Experiment, samples: Samples) -> pd.DataFrame:
    cells = compare("", experiment, samples).to_pandas().set_index(["row", "column"])
    return cells[cells["published"].notna() & cells["verdict"].notna()]


def planted_verdicts(experiment: Experiment, samples: Samples) -> pd.DataFrame:
    """For each published mean and each sign, the verdict `before` and `after` a bias is added."""
    cells = _cells(experiment, samples)
    means = [
        entry
        for entry in experiment.entries()
        if entry.statistic == "mean" and entry.place in cells.index
    ]
    outcomes = []
    for sign in (-1, 1):
        biased = dict(samples)  # all at once, since no cell's verdict depends on another's value
        for entry in means:
            if isinstance(sample := samples[entry.place], Sample):
                bias = sign * _PLANTED_RESOLUTIONS * cells.loc[entry.place, "resolution"]
                biased[entry.place] = replace(sample, values=sample.values + bias / entry.factor)
        after = _cells(experiment, biased)["verdict"]
        outcomes += [(cells.loc[each.place, "verdict"], after[each.place]) for each in means]
    return pd.DataFrame(outcomes, columns=["before", "after"])


def _methods(experiment: Experiment) -> dict[str, dict[tuple[str, str], Place]]:
    """For each sampler, its cells, keyed by their quantity and their target."""
    methods: dict[str, dict[tuple[str, str], Place]] = {}
    for entry in experiment.entries():
        own = entry.row.by_column[entry.at] if entry.row.by_column else {}
        settings = experiment.settings | entry.row.settings | entry.column.settings | own
        if entry.published and entry.statistic == "mean":
            # The line that does not choose the sampler sets the task; so may a key of the target.
            task = entry.column if "sampler" in entry.row.settings else entry.row
            data = [settings.get(key) for key in ("target.data", "target.g")]
            key = entry.quantity, f"{task.label} {data}"
            methods.setdefault(settings["sampler"], {}).setdefault(key, entry.place)
    return methods


def swapped_verdicts(experiment: Experiment, samples: Samples) -> Iterator[pd.DataFrame]:
    """For each method and each rival, the method's cells when they hold the rival's runs.

    `is_apart` says that the two methods' own estimates differ by more than two resolutions.
    """
    cells = _cells(experiment, samples)
    methods = _methods(experiment)
    for method, own in methods.items():
        for rival, theirs in methods.items():
            places = {own[key]: theirs[key] for key in own if key in theirs}
            places = {place: other for place, other in places.items() if place in cells.index}
            if rival == method or not places:
                continue
            swapped = samples | {place: samples[other] for place, other in places.items()}
            after = _cells(experiment, swapped).loc[list(places)]
            gaps = (after["estimate"] - cells.loc[list(places), "estimate"]).abs()
            yield after.assign(is_apart=gaps > _PLANTED_RESOLUTIONS * after["resolution"])


def _counted(verdicts: pd.Series) -> str:
    counts = Counter(verdicts).most_common()
    return ", ".join(f"{count} `{verdict}`" for verdict, count in counts)


def power_text(top: Path, names: list[str]) -> str:
    """What the two trials find in these experiments, as Markdown."""
    planted, swapped = [], list[pd.DataFrame]()
    for plan in stored_plans(top, {}, Planner())[0]:
        if plan.name in names and any(row.published for row in plan.experiment.rows):
            samples = stored_samples(plan, Results(top / plan.name).jobs)
            planted.append(planted_verdicts(plan.experiment, samples))
            swapped += swapped_verdicts(plan.experiment, samples)
    biased = pd.concat(planted)
    rivals = pd.concat(swapped)
    was_reproduced = biased["before"] == "reproduced"
    failing = sum((each["verdict"] == "failed").any() for each in swapped)
    return f"""**Can these verdicts fail?** `python -m scripts.verdict_power FOLDER` spoils the \
stored runs, and judges them again.

| trial | cells | their verdicts then |
| --- | --: | --- |
| a bias of two resolutions, up and down, in each `reproduced` mean | {was_reproduced.sum()} \
| {_counted(biased.loc[was_reproduced, "after"])} |
| the same in every other published mean | {(~was_reproduced).sum()} \
| {_counted(biased.loc[~was_reproduced, "after"])} |
| a rival's runs in a method's place, where the two differ by over two resolutions \
| {rivals["is_apart"].sum()} | {_counted(rivals.loc[rivals["is_apart"], "verdict"])} |
| the same where they differ by less | {(~rivals["is_apart"]).sum()} \
| {_counted(rivals.loc[~rivals["is_apart"], "verdict"])} |

Of the {len(swapped)} ways to put a rival in a method's place, {failing} fail their table. \
A cell cannot tell apart two methods that give the same number.
"""


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    print(power_text(folder, list(stored_record(folder).experiments)))
