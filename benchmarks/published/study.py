"""Runs what the folder lacks, and prints the tables in Markdown."""

import json
import runpy
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.published import ours

PROBLEMS = (
    *("unid", "radiata", "schools_noncentred", "schools_centred", "loggamma10", "loggamma30"),
    *("galaxy", "rosenbrock10", "funnel20", "shells30", "sensor", "lynx_hare", "eprv1", "eprv2"),
)
_BENCHMARKS = Path(__file__).parents[1]
FRESH = tuple(sorted(path.stem for path in (_BENCHMARKS / "fresh").glob("*.py")))
PARTS = ("auto", "thrifty", "nautilus", "dynesty")
REPLICATES = 20
TIME_LIMIT = 180.0  # CPU seconds, for all of a peer's runs on a problem
Record = dict[str, Any]


def path_of(problem: str) -> Path:
    return _BENCHMARKS / ("fresh" if problem in FRESH else "problems") / f"{problem}.py"


def truths_of(problem: str) -> dict[str, tuple[float, float]]:
    """Each answer with its error. A file has exact ones as `truths`, which runs are held to, and
    the others as `answers`."""
    sys.path.insert(0, str(path_of(problem).parent))
    names = runpy.run_path(str(path_of(problem)))
    exact = {name: (value, 0.0) for name, value in names.get("truths", {}).items()}
    return exact | names.get("answers", {})


def study(
    folder: Path,
    parts: Sequence[str],
    problems: Sequence[str],
    replicates: int = REPLICATES,
    limit: float = TIME_LIMIT,
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for problem in problems:
        for part in parts:
            file = folder / f"{problem}-{part}.json"
            if not file.exists():
                file.write_text(json.dumps(_measured(part, problem, replicates, limit, folder)))
    records = {
        tuple(file.stem.split("-")): json.loads(file.read_text()) for file in folder.glob("*.json")
    }
    truths = {problem: truths_of(problem) for problem in problems}
    for part in PARTS[:2]:
        _print_accuracy(part, records, truths)
    _print_peers(records, truths)


def _measured(part: str, problem: str, replicates: int, limit: float, folder: Path) -> Record:
    if part == "auto":
        return ours.auto(path_of(problem), replicates, folder / problem)
    if part == "thrifty":
        return ours.thrifty(path_of(problem), replicates)
    from benchmarks.published.nested import peer

    return peer(part, path_of(problem), limit)


def _scores(estimates: Record, truths: Record) -> np.ndarray:
    """Misses, in errors that count the reference's own."""
    values, errors = np.array([estimates.get(name, [np.nan] * 2) for name in truths]).T
    exact, exact_errors = np.array(list(truths.values())).T
    return (values - exact) / np.hypot(errors, exact_errors)


def _median(record: Record, key: str) -> float:
    return float(np.median([run[key] for run in record["runs"]]))


def _log_z_errors(record: Record, truths: Record) -> tuple[float, float]:
    """The measured root mean square error, and the reported one."""
    values, errors = np.array([run["estimates"]["log_z"] for run in record["runs"]]).T
    measured = values.std(ddof=1) if "log_z" not in truths else _size(values - truths["log_z"][0])
    return float(measured), _size(errors)


def _size(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _print_accuracy(part: str, records: Record, truths: Record) -> None:
    print(f"\n{part}\n| problem | ok | RMSE | reported | covered | worst | evaluations | CPU s |")
    pooled = []
    for problem, answers in truths.items():
        if not (record := records.get((problem, part))):
            continue
        scores = np.abs([_scores(run["estimates"], answers) for run in record["runs"]])
        is_ok = np.array([run["status"] == "ok" for run in record["runs"]])
        pooled += list(scores.ravel())
        measured, reported = _log_z_errors(record, answers)
        print(
            f"| `{problem}` | {is_ok.sum()} of {len(is_ok)} | {measured:.2g} | {reported:.2g} "
            f"| {np.mean(scores <= 2):.0%} | {scores[is_ok].max(initial=0):.1f} "
            f"| {_median(record, 'evaluations'):,.0f} | {_median(record, 'seconds'):.1f} |"
        )
        if "summary" in record:
            worst = np.abs(_scores(record["summary"], answers)).max()
            print(f"    summary: worst {worst:.1f}, {record['modes']} modes, {record['warnings']}")
        else:
            counts = np.array([run["evaluations"] for run in record["runs"]])
            print(f"    within 100,000 evaluations: {np.count_nonzero(counts <= 100_000)}")
    if pooled:
        print(f"covered: {np.mean(np.array(pooled) <= 2):.1%} of {len(pooled)} estimates")


def _print_peers(records: Record, truths: Record) -> None:
    print("\n| problem | sampler | runs | RMSE | reported | evaluations | CPU s |")
    for problem, answers in truths.items():
        for part in PARTS:
            record = records.get((problem, part))
            if record and not record["runs"]:
                print(f"| `{problem}` | {part} | 0 | | | {record['evaluations_at_limit']:,} | |")
            elif record and "log_z" in answers:
                measured, reported = _log_z_errors(record, answers)
                print(
                    f"| `{problem}` | {part} | {len(record['runs'])} | {measured:.2g} "
                    f"| {reported:.2g} | {_median(record, 'evaluations'):,.0f} "
                    f"| {_median(record, 'seconds'):.1f} |"
                )
