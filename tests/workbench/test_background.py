import queue
import threading
from contextlib import closing

from obspick.workbench.background import LatestWorker


def test_only_the_latest_result_is_delivered_and_failures_are_too():
    posted, outcomes = queue.Queue(), []
    started, release = threading.Event(), threading.Event()

    def slow(_):
        started.set()
        release.wait()
        return "stale"

    with closing(LatestWorker("test", posted.put, outcomes.append)) as worker:
        worker.request(slow, outcomes.append)
        started.wait()
        worker.request(lambda _: "skipped", outcomes.append)
        worker.request(lambda _: threading.current_thread().name, outcomes.append)
        release.set()
        while worker.busy:
            posted.get(timeout=10)()
        assert outcomes == ["obspick test"]
        worker.request(lambda _: 1 / 0, outcomes.append)
        posted.get(timeout=10)()
    assert isinstance(outcomes[1], ZeroDivisionError)
