"""`monitor.evaluate`, however its batches are cut and shared, and its journal."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mcmc_lab.execution import evaluator, journal
from mcmc_lab.execution.evaluator import Evaluator, Loans
from mcmc_lab.execution.journal import Journal, JournalFile
from mcmc_lab.execution.worker import Worker
from mcmc_lab.model.base import Compiled
from mcmc_lab.model.batches import evaluate_batch
from mcmc_lab.model.density import EVALUATIONS, FAULTS, DensityError, new_tally
from tests.helpers import job_of

NAN, INFINITE, ZERO = 100.0, 200.0, 300.0  # the density is so where x[0] is this


@numba.njit(nogil=True)
def _density(x, calls, work, gradient):
    calls[0] += 1
    if not x[0] < NAN:
        return math.inf if x[0] == INFINITE else -math.inf if x[0] == ZERO else math.nan
    for j in range(gradient.size):
        gradient[j] = -2 * x[j]
    return -(x[0] * x[0] + x[1] * x[1])


def _job(**settings):
    return job_of({"sampler": "rwm", "target": "gaussian", "target.dimension": 2} | settings)


class Counted:
    """A model that counts its rows, and notes the shapes of its batches."""

    def __init__(self, is_vectorized=False):
        self.calls, self.shapes = np.zeros(1), []
        self.model = replace(
            _job().problem.model,
            log_density=Compiled(_density, self.calls, gradient_cost=2),
            batch=self._batch if is_vectorized else None,
        )

    def _batch(self, positions):
        self.shapes.append(len(positions))
        values = np.array([_density.py_func(x, self.calls, x[:0], x[:0]) for x in positions])
        positions[:] = math.nan  # a model may use its argument as scratch space
        return values


class Sharing(Worker):
    """Makes its calls last to first, and keeps a journal in a file."""

    least_share_seconds = 0.0

    def __init__(self, helpers=0, file=None):
        super().__init__()
        self.count, self.file, self.shared = helpers, file, 0

    def helpers(self):
        return self.count

    def share(self, calls):
        self.shared += len(calls)
        return [call(self) for call in reversed(calls)][::-1]

    def save_journal(self, offset, content):
        self.file.write(offset, content)


@pytest.fixture
def dear(monkeypatch):
    """Every row counts as slow."""
    monkeypatch.setattr(evaluator, "DEAR_SECONDS", 0.0)
    monkeypatch.setattr(journal, "SAVE_SECONDS", 0.0)


def _positions(rows=700, seed=0, **special):
    positions = np.random.default_rng(seed).normal(size=(rows, 2))
    for name, where in special.items():
        positions[where, 0] = {"nan": NAN, "inf": INFINITE, "zero": ZERO, "overflow": math.inf}[
            name
        ]
    return positions


def _outcome(evaluate, tally, positions, with_gradients):
    gradients = np.zeros_like(positions) if with_gradients else None
    try:
        return evaluate(positions, gradients), gradients, tally
    except DensityError:
        return "fault", None, tally


@pytest.mark.usefixtures("dear")
@pytest.mark.parametrize("is_vectorized", [False, True])
@pytest.mark.parametrize("with_gradients", [False, True])
@pytest.mark.parametrize(
    ("tolerates_nan", "special", "faults", "rows"),
    [
        (False, {"zero": [5, 400], "overflow": [9]}, 0, 700),
        (False, {"nan": [333, 600]}, 1, 334),
        (True, {"nan": [333, 334, 600]}, 3, 700),
        (True, {"nan": [200, 650], "inf": [500, 690]}, 2, 501),
    ],
)
def test_any_workers_give_what_one_row_after_another_gives(
    is_vectorized, with_gradients, tolerates_nan, special, faults, rows
):
    positions, plain, tally = _positions(**special), Counted().model, new_tally(2, tolerates_nan)
    expected = _outcome(
        lambda *batch: evaluate_batch(plain, tally, *batch), tally, positions, with_gradients
    )
    assert (tally[FAULTS], tally[EVALUATIONS]) == (faults, rows * (3 if with_gradients else 1))
    for helpers in (0, 1, 6):
        worker, tally = Sharing(helpers), new_tally(2, tolerates_nan)
        evaluate = Evaluator(Counted(is_vectorized).model, tally, Loans(), worker, None)
        found = _outcome(evaluate, tally, positions, with_gradients)
        for one, other in zip(found, expected, strict=True):
            assert_array_equal(one, other)
        assert (worker.shared > 0) == (helpers > 0)


@pytest.mark.usefixtures("dear")
@pytest.mark.parametrize(("rows", "blocks"), [(20, 1), (100, 2), (701, 8), (9000, 9)])
def test_a_vectorized_model_gets_the_same_blocks_from_any_workers(rows, blocks):
    shapes = []
    for helpers in (0, 1, 6):
        counted = Counted(is_vectorized=True)
        Evaluator(counted.model, new_tally(2), Loans(), Sharing(helpers), None)(
            _positions(rows), None
        )
        shapes.append(sorted(counted.shapes))
    assert shapes[0] == shapes[1] == shapes[2]
    assert (len(shapes[0]), sum(shapes[0])) == (blocks, rows)


@pytest.mark.usefixtures("dear")
def test_borrowed_cpu_time_is_counted_and_a_workers_own_is_not(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(evaluator, "cpu_clock", lambda: next(ticks))  # each piece takes a second

    class Lending(Sharing):
        def share(self, calls):
            return [piece._replace(place=("elsewhere", 0, 0)) for piece in super().share(calls)]

    for worker, is_lent in ((Sharing(2), False), (Lending(2), True)):
        loans = Loans()
        Evaluator(Counted().model, new_tally(2), loans, worker, None)(_positions(), None)
        assert loans.cpu_seconds == is_lent * worker.shared
        assert worker.meter.take_evaluations() == loans.evaluations == 700


class Attempt:
    """Three batches of a replicate, of which the second has gradients."""

    def __init__(self, path, helpers=0, job=None, index=0, is_vectorized=False, seeds=(0, 1, 2)):
        counted, file = Counted(is_vectorized), JournalFile(path)
        worker, self.tally, self.loans = Sharing(helpers, file), new_tally(2, True), Loans()
        log = Journal(job or _job(), index, worker, file.read())
        evaluate = Evaluator(counted.model, self.tally, self.loans, worker, log)
        self.numbers = []
        for seed in seeds:
            gradients = np.ones((300, 2)) if seed == 1 else None
            values = evaluate(_positions(300, seed, nan=[7, 250]), gradients)
            self.numbers += [*values, *([] if gradients is None else gradients.ravel())]
        self.calls = counted.calls[0]

    def assert_equals(self, other):
        assert_array_equal(self.numbers, other.numbers)
        assert_array_equal(self.tally, other.tally)


@pytest.mark.usefixtures("dear")
@pytest.mark.parametrize("is_vectorized", [False, True])
def test_a_journal_is_replayed_without_the_density(tmp_path, is_vectorized):
    first = Attempt(tmp_path / "journal", helpers=3, is_vectorized=is_vectorized)
    again = Attempt(tmp_path / "journal", is_vectorized=is_vectorized)
    again.assert_equals(first)
    assert (first.calls, again.calls) == (900, 0)
    assert again.loans.cpu_seconds > 0


@pytest.mark.usefixtures("dear")
def test_a_journal_is_replayed_past_a_fault_that_the_sampler_excused(tmp_path):
    """As `auto` does with an overflow far outside the prior: it tries again without that point."""

    def attempt(helpers):
        counted, file, tally = Counted(), JournalFile(tmp_path / "journal"), new_tally(2)
        worker = Sharing(helpers, file)
        log = Journal(_job(), 0, worker, file.read())
        evaluate = Evaluator(counted.model, tally, Loans(), worker, log)
        with pytest.raises(DensityError):
            evaluate(_positions(300, nan=[200]), None)
        tally[FAULTS] = 0
        return evaluate(_positions(300), None), tally, counted.calls[0]

    *first, _ = attempt(helpers=3)
    *again, calls = attempt(helpers=0)
    for one, other in zip(again, first, strict=True):
        assert_array_equal(one, other)
    assert 0 < calls <= 201  # only the round with the fault is evaluated again


@pytest.mark.usefixtures("dear")
@pytest.mark.parametrize("damage", ["torn", "flipped", "zeroed"])
def test_a_damaged_journal_is_used_up_to_the_damage_and_then_mended(tmp_path, damage):
    path, job = tmp_path / "journal", _job()
    first = Attempt(path, job=job)
    whole, calls = path.read_bytes(), []
    for place in [*range(0, 130, 7), *range(130, len(whole), 397), len(whole) - 1]:
        after = {
            "torn": b"",
            "flipped": bytes([whole[place] ^ 0x40]) + whole[place + 1 :],
            "zeroed": bytes(len(whole)),
        }
        path.write_bytes(whole[:place] + after[damage] + b"\xff" * (damage == "zeroed"))
        again = Attempt(path, job=job)
        again.assert_equals(first)
        calls.append(again.calls)
        assert Attempt(path, job=job).calls == 0
    assert calls == sorted(calls, reverse=True)
    assert calls[0] == 900
    assert calls[-1] <= 300


@pytest.mark.usefixtures("dear")
def test_a_foreign_journal_is_dropped(tmp_path):
    path = tmp_path / "journal"
    Attempt(path)
    whole = path.read_bytes()
    for other, calls in [
        ({"index": 1}, 900),
        ({"job": _job(**{"target.mean": 1.0})}, 900),
        ({"job": _job(workers=5, replicates=99)}, 0),  # these change no result
        ({"seeds": (0, 1, 5)}, 300),
        ({"seeds": (0, 5, 2)}, 600),
    ]:
        path.write_bytes(whole)
        found = Attempt(path, **other)
        assert found.calls == calls, other
        found.assert_equals(Attempt(tmp_path / "none" / "journal", **other))
        assert Attempt(path, **other).calls == 0


def test_cheap_rows_between_dear_ones_are_evaluated_again(tmp_path, monkeypatch):
    def attempt():
        counted, file = Counted(), JournalFile(tmp_path / "journal")
        worker = Sharing(file=file)
        log = Journal(_job(), 0, worker, file.read())
        evaluate, values = Evaluator(counted.model, new_tally(2), Loans(), worker, log), []
        for seed, threshold in enumerate([0.0, math.inf, 0.0]):
            monkeypatch.setattr(evaluator, "DEAR_SECONDS", threshold)
            values.append(evaluate(_positions(100, seed), None).tolist())
        return values, counted.calls[0]

    monkeypatch.setattr(journal, "SAVE_SECONDS", 0.0)
    (values, calls), again = attempt(), attempt()
    assert (calls, again) == (300, (values, 100))


def test_a_quick_replicate_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(evaluator, "DEAR_SECONDS", 0.0)
    Attempt(tmp_path / "journal")
    assert not (tmp_path / "journal").exists()


def test_a_closed_journal_is_not_written(tmp_path):
    file = JournalFile(tmp_path / "journal")
    file.write(0, b"abc")
    file.close()
    file.write(1, b"late")
    assert file.read() == b"abc"
