import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest
from distributed import LocalCluster
from threadpoolctl import threadpool_info

import fracverify as fv
from fracverify.base.isolation.pool import DiedError
from fracverify.base.parallel import Task, Workers
from fracverify.measure.study import scheme_error


def study_tasks():
    meshes = [fv.uniform_mesh(2, cells) for cells in (4, 8, 12)]
    return [Task("", partial(scheme_error, fv.case("2a"), mesh, "lumped")) for mesh in meshes]


def test_processes_give_the_same_results_as_one():
    seen = []
    results = Workers(2).run(study_tasks(), lambda done, total, label: seen.append((done, total)))
    assert results == Workers(1).run(study_tasks())
    assert results[0].l2 > results[2].l2
    assert seen == [(1, 3), (2, 3), (3, 3)]


def test_a_dead_or_raising_task_costs_only_its_own_result():
    runs = [partial(os._exit, 1), partial(abs, -2), partial(int, "x"), threadpool_info]
    died, two, raised, pools = Workers(2).run([Task("", run) for run in runs])
    assert isinstance(died, DiedError)
    assert two == 2
    assert isinstance(raised, ValueError)
    assert {pool["num_threads"] for pool in pools} == {1}


def test_a_cluster_gives_the_same_results_and_survives_a_dead_task():
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"allowed_failures": 0, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        tasks = [Task("dies", partial(os._exit, 1)), *study_tasks()]
        died, *results = Workers(scheduler=cluster.scheduler_address).run(tasks)
    assert isinstance(died, DiedError)
    assert results == Workers(1).run(study_tasks())


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_an_interrupt_stops_every_process_without_a_traceback():
    script = (
        "import os, time\n"
        "from fracverify.base.parallel import Task, Workers\n"
        "def wait():\n"
        "    os.write(1, b'%d\\n' % os.getpid())\n"
        "    time.sleep(100)\n"
        "try:\n"
        "    Workers(2).run([Task('', wait)] * 4)\n"
        "except KeyboardInterrupt:\n"
        "    print('stopped')\n"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.default_int_handler),
    ) as process:
        workers = [int(process.stdout.readline()) for _ in range(2)]
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (out, err) == ("stopped\n", "")
    assert not any(map(psutil.pid_exists, workers))


@pytest.mark.parametrize("jobs", [0, 10**6])
def test_absurd_job_counts_are_refused(jobs):
    with pytest.raises(fv.InputError, match="jobs must lie"):
        Workers(jobs)


def test_starting_processes_leaves_the_handler_of_interrupts_as_it_was():
    before = signal.getsignal(signal.SIGINT)
    assert Workers(2).run([Task("", int)] * 2) == [0, 0]
    assert signal.getsignal(signal.SIGINT) is before
