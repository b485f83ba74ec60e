import multiprocessing
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import nullcontext

import psutil
import pytest

from registry.model import GraftError, UsageError
from registry.simulation import runner, workers
from registry.simulation.runner import simulate

SMALL = {"pairs": [12], "willing": [0.3, 0.9]}
LONG = {"study": "liver", "trials": 100_000, "seed": 1, "workers": 2, "pairs": [30]}


@pytest.fixture(scope="module")
def alone():
    return simulate("liver", 150, 5, workers=1, **SMALL)


def test_the_result_is_the_same_on_any_number_of_workers(alone):
    assert simulate("liver", 150, 5, workers=3, **SMALL) == alone
    assert not multiprocessing.active_children()


def test_a_row_depends_on_the_seed_but_not_on_the_other_settings(alone):
    one = {"pairs": [12], "willing": [0.9]}
    assert simulate("liver", 150, 5, workers=1, **one).rows == alone.rows[4:]
    assert simulate("liver", 150, 6, workers=1, **one).rows != alone.rows[4:]


def test_a_drawn_seed_is_recorded():
    first = simulate("liver", 5, workers=1, **SMALL)
    assert simulate("liver", 5, first.seed, workers=1, **SMALL) == first
    assert simulate("liver", 1, workers=1, **SMALL).seed != first.seed


def test_progress_counts_every_trial():
    seen = []
    simulate("liver", 3, 1, workers=1, progress=lambda *counts: seen.append(counts), **SMALL)
    assert seen == [(done, 6) for done in range(1, 7)]


def test_only_a_window_of_trials_is_ever_pending(monkeypatch):
    submitted, ahead = [0], []

    def submit(function, *arguments):
        submitted[0] += len(arguments[-1])
        future = Future()
        future.set_result(function(*arguments))
        return future

    monkeypatch.setattr(runner, "LARGEST_BATCH", 2)
    monkeypatch.setattr(runner, "open_workers", lambda *_: nullcontext(workers.Workers(submit, 3)))
    simulate("liver", 50, 1, progress=lambda done, _: ahead.append(submitted[0] - done), **SMALL)
    assert 0 < max(ahead) < 2 * 3


def test_a_trial_that_runs_out_of_memory_is_a_clear_error(monkeypatch):
    def too_large(setting, rng):
        raise MemoryError

    monkeypatch.setattr("registry.simulation.studies.liver.trial", too_large)
    with pytest.raises(GraftError, match="Use smaller pools"):
        simulate("liver", 1, 1, workers=1)


def test_a_dead_local_worker_is_an_error_and_not_a_hang():
    def kill_a_worker(done, total):
        if done == 1:
            multiprocessing.active_children()[0].kill()

    with pytest.raises(GraftError, match="A worker process died"):
        simulate(**LONG, progress=kill_a_worker)
    assert not multiprocessing.active_children()


def test_workers_do_not_outlive_a_killed_study():
    script = (
        "from registry.simulation.runner import simulate\n"
        f"simulate(**{LONG}, progress=lambda done, _: done == 1 and print(flush=True))"
    )
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as study:
        study.stdout.readline()
        children = psutil.Process(study.pid).children()
        study.kill()
    assert len(children) >= 2
    deadline = time.monotonic() + 30
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, children))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def local_cluster(n_workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    )


def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed(alone, monkeypatch):
    monkeypatch.setattr(runner, "LARGEST_BATCH", 5)
    with local_cluster(2) as cluster, cluster.get_client() as client:
        processes = {worker: psutil.Process(pid) for worker, pid in client.run(os.getpid).items()}
        killed = []

        def kill_a_busy_worker(done, total):
            if done >= 30 and not killed:
                holding = client.has_what()
                killed.append(processes[max(holding, key=lambda worker: len(holding[worker]))])
                killed[0].kill()

        address = cluster.scheduler_address
        result = simulate("liver", 150, 5, scheduler=address, progress=kill_a_busy_worker, **SMALL)
        assert not is_alive(killed[0])
        assert result == alone

        monkeypatch.setattr(workers, "_our_version", lambda: "0.0.1")
        with pytest.raises(GraftError, match=r"Install graft-registry 0\.0\.1 on these workers"):
            simulate("liver", 1, 5, scheduler=address, **SMALL)


def test_a_cluster_without_workers_is_named(monkeypatch):
    monkeypatch.setattr(workers, "CLUSTER_PATIENCE_SECONDS", 1)
    with local_cluster(0) as cluster, pytest.raises(GraftError, match="has no workers"):
        simulate("liver", 1, 1, scheduler=cluster.scheduler_address, **SMALL)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CLUSTER_PATIENCE_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(GraftError, match="Cannot reach a Dask scheduler"):
            simulate("liver", 1, 1, scheduler=address, **SMALL)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"study": "heart"}, "no study 'heart'"),
        ({"trials": 0}, "trials cannot be 0"),
        ({"seed": -1}, "seed cannot be -1"),
        ({"workers": 0}, "workers cannot be 0"),
        ({"workers": 2, "scheduler": ""}, "With scheduler, leave it out"),
        ({"scheduler": " "}, "scheduler is empty"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(UsageError, match=message):
        simulate(**{"study": "liver", **arguments})


def test_a_keyword_takes_one_value_or_a_list_and_a_stray_one_is_refused():
    one = simulate("liver", 1, 1, workers=1, pairs=5, willing=0.5)
    assert one == simulate("liver", 1, 1, workers=1, pairs=[5], willing=[0.5])
    with pytest.raises(UsageError, match=r"liver takes no share.*It takes pairs, willing") as error:
        simulate("liver", 1, 1, share=0.5)
    assert error.value.option == "share"
    with pytest.raises(UsageError, match="programme takes one value"):
        simulate("programme", 1, 1, hospitals=[2, 3])
