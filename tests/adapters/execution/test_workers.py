import math
import os
import signal
import threading
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from relistruct.adapters import InputError, ModelError, Problem, analyze, lognormal, normal
from relistruct.adapters.execution import Workers
from relistruct.adapters.function import FunctionModel
from relistruct.adapters.model import Model

VARIABLES = {"R": lognormal(10, cov=0.1), "S": normal(6, 1)}


@pytest.fixture(scope="module")
def two():
    with Workers(2) as workers:
        yield workers


def respond(workers, function, x, **options):
    """The function's responses at the points x, through the workers."""
    problem = Problem({"x": normal(0, 1)}, {"g": "y"}, model=FunctionModel(function, **options))
    return workers.spread(problem).model.respond({"x": np.asarray(x, float)}, ["y"])["y"]


def scalar_problem():
    return Problem(VARIABLES, {"g": "m"}, model=lambda R, S: {"m": math.sqrt(R) * math.sqrt(R) - S})


@pytest.mark.parametrize("method", ["form", "sorm", "monte_carlo", "lhs", "auto"])
def test_a_seed_gives_the_same_result_on_workers(two, method):
    options = {"seed": 3, "target_cov": 0.3}
    before = two.runs
    assert analyze(two.spread(scalar_problem()), method, **options) == analyze(
        scalar_problem(), method, **options
    )
    assert two.runs > before


def test_a_built_in_style_model_with_a_vector_keeps_its_order(two):
    class Bars(Model):
        inputs, responses = ("R", "S"), ("margin", "fixed")

        def respond(self, values, wanted):
            return {"margin": np.outer(values["R"], [1, 1.1]) - values["S"][:, None], "fixed": 0.5}

    problem = Problem(VARIABLES, {"g": "margin - fixed"}, model=Bars())
    assert analyze(two.spread(problem), "lhs", samples=5000) == analyze(problem, "lhs", samples=5000)


def test_a_limit_state_function_runs_in_the_workers(two):
    parent = os.getpid()
    problem = Problem(VARIABLES, {"g": lambda R, S: R - S if os.getpid() != parent else math.nan})
    expected = analyze(Problem(VARIABLES, {"g": "R - S"}), "form")
    assert analyze(two.spread(problem), "form").beta == pytest.approx(expected.beta, rel=1e-9)


def test_both_workers_run_at_once(two, tmp_path):
    def meet(x):
        (tmp_path / str(x)).touch()
        deadline = time.monotonic() + 60
        while len(list(tmp_path.iterdir())) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        return {"y": os.getpid()}

    assert len(set(respond(two, meet, [0, 1], costly=True))) == 2


def test_workers_and_their_children_use_one_thread(monkeypatch):
    def threads(x):
        return {"y": max(int(os.environ["OMP_NUM_THREADS"]), *(p["num_threads"] for p in threadpool_info()))}

    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    with Workers(2) as workers:
        assert list(respond(workers, threads, [0], costly=True)) == [1]


def test_the_error_is_that_of_the_earliest_point(two):
    def brittle(x):
        time.sleep(0.2 * (x == 2))
        return {"y": 1 / (int(x) < 2)}

    with pytest.raises(ModelError, match="ZeroDivisionError") as caught:
        respond(two, brittle, range(8), costly=True)
    assert caught.value.point == {"x": 2}


def dying_once(marker):
    def double(x):
        if x == 3 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return {"y": 2 * x}

    return double


def test_a_killed_local_worker_is_replaced(two, tmp_path):
    assert list(respond(two, dying_once(tmp_path / "died"), range(6), costly=True)) == [0, 2, 4, 6, 8, 10]
    assert (tmp_path / "died").exists()


def test_a_model_that_always_crashes_is_reported_with_its_point():
    with Workers(2) as workers, pytest.raises(ModelError, match="workers died") as caught:
        respond(workers, lambda x: os._exit(1), [7], costly=True)
    assert caught.value.point == {"x": 7}


def test_what_cannot_be_sent_is_said_plainly(two):
    lock = threading.Lock()
    with pytest.raises(InputError, match="does not pickle"):
        respond(two, lambda x: {"y": x + lock.locked()}, [0])


@pytest.mark.parametrize("count", [0, -1, 1.5, True])
def test_the_count_is_checked(count):
    with pytest.raises(InputError, match="number of workers"):
        Workers(count)


def test_a_loopback_cluster_gives_the_same_result_and_survives_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(2, threads_per_worker=1, **options) as cluster,
        Workers(scheduler=cluster.scheduler_address) as workers,
    ):
        assert analyze(workers.spread(scalar_problem()), "sorm") == analyze(scalar_problem(), "sorm")
        assert list(respond(workers, dying_once(tmp_path / "died"), range(6), costly=True)) == [
            0,
            2,
            4,
            6,
            8,
            10,
        ]
        assert (tmp_path / "died").exists()
        with pytest.raises(ModelError, match="ZeroDivisionError"):
            respond(workers, lambda x: {"y": 1 / int(x)}, range(6), costly=True)
        assert list(respond(workers, lambda x: {"y": -x}, [1, 2], costly=True)) == [-1, -2]
