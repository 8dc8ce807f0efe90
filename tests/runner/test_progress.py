"""The words of the progress line, on a clock that the test turns."""

from mcmc_lab.execution.worker import Status
from mcmc_lab.runner.progress import Narrator, Standing


def narrated(*moments, total=1):
    """The last line. Each moment is its time, its evaluations and its running replicates."""
    times = iter(moment[0] for moment in moments)
    narrator = Narrator(lambda: next(times))
    for _, evaluations, *running in moments:
        phrases = narrator.describe(Standing(0, total, running, evaluations))
    return ", ".join(phrases.values())


def test_the_line_has_the_stage_log_z_the_speed_and_the_time_left():
    line = narrated(
        (0, 0, Status()),
        (30, 1, Status(0.0, "search")),  # the time before was compilation
        (34, 1001, Status(0.1, "refining", (-2.07684, 0.0123))),
    )
    assert line == "0/1 replicates, refining, log Z = -2.077 ± 0.012, 250 evaluations/s, 36 s left"


def test_a_sampler_that_has_said_nothing_yet_shows_its_speed():
    assert narrated((0, 0, Status())) == "starting (the first use compiles)"
    assert narrated((1, 5, Status()), (2, 205, Status())) == "0/1 replicates, 200 evaluations/s"


def test_a_long_first_batch_shows_its_own_progress():
    line = narrated((0, 1, Status()), (2, 401, Status(batch_done=400, batch_rows=5000)))
    assert line.endswith("200 evaluations/s, batch 400/5,000, at least 23 s left")


def test_a_replay_does_not_count_towards_the_time_left():
    replay = [(time, 0, Status(0.4 * time, is_replaying=True)) for time in (0, 1, 2)]
    assert narrated(*replay) == "0/1 replicates, replaying its checkpoint"
    assert narrated(*replay, (3, 1, Status(0.8)), (63, 9, Status(0.9))).endswith(" 60 s left")
