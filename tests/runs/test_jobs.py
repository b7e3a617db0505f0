import gc
import threading
import weakref

import numpy as np

from fststmf_core.errors import InputError
from fststmf_core.runs.jobs import JobQueue

PATIENCE = 60


def until_stopped(job):
    job.publish("so far")
    while True:
        job.report(0.5, "Working")
        threading.Event().wait(0.005)


def test_jobs_wait_their_turn_in_order():
    queue, order = JobQueue(1), []
    first = queue.submit(until_stopped)
    later = [queue.submit(lambda job, name=name: order.append(name)) for name in "abc"]
    assert [(job.state, job.place_in_queue) for job in later] == [("queued", 1), ("queued", 2), ("queued", 3)]
    later[1].stop()
    first.stop()
    assert later[2].wait(PATIENCE)
    assert order == ["a", "c"]
    assert [job.state for job in (first, *later)] == ["stopped", "done", "stopped", "done"]
    assert first.value == "so far"


def test_a_failure_gives_its_reason_and_frees_its_slot():
    def refuse(job):
        raise InputError("The rank is too high.")

    queue = JobQueue(1)
    jobs = [queue.submit(work) for work in (refuse, lambda job: 1 / 0, lambda job: 42)]
    assert jobs[2].wait(PATIENCE)
    assert (jobs[0].state, jobs[0].failure) == ("failed", "The rank is too high.")
    assert "ZeroDivisionError" in jobs[1].failure
    assert jobs[2].value == 42


def test_an_ended_job_lets_go_of_its_input():
    matrix = np.ones(3)
    alive = weakref.ref(matrix)
    job = JobQueue(1).submit(lambda job, matrix=matrix: matrix.sum())
    del matrix
    assert job.wait(PATIENCE)
    gc.collect()
    assert alive() is None
