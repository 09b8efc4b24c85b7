"""Stale work is dropped, and a worker that dies is replaced."""

import asyncio
import json
import os
import signal
import time
from functools import partial

import pytest

from epiloop.app.explorer import workers

FOR_EVER = partial(time.sleep, 3600)


@pytest.fixture
def run():
    def with_a_worker(test):
        async def whole():
            worker = workers.Worker(dict)
            try:
                await asyncio.wait_for(test(worker), 120)
            finally:
                worker.close()

        asyncio.run(whole())

    return with_a_worker


async def answer(worker, work):
    return [json.loads(line) async for line in worker.ask(work)][-1]


async def asked(worker, work):
    task = asyncio.create_task(answer(worker, work))
    await asyncio.sleep(0)  # lets the question join the queue
    return task


def test_stale_work_is_ended_and_its_queue_never_runs(run, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "PATIENCE", 0.01)

    async def test(worker):
        first = await answer(worker, os.getpid)
        running = await asked(worker, FOR_EVER)
        queued = [
            await asked(worker, (tmp_path / "ran").touch) for _ in range(workers.MOST_WAITING)
        ]
        assert "Too many questions" in (await answer(worker, os.getpid))["error"]
        for task in (*queued, running):
            task.cancel()
        await asyncio.wait([*queued, running])
        assert (await answer(worker, os.getpid))["answer"] != first["answer"]

    run(test)
    assert not (tmp_path / "ran").exists()


def test_a_worker_that_dies_is_replaced(run):
    async def test(worker):
        died = await answer(worker, partial(signal.raise_signal, signal.SIGTERM))
        assert "The computation stopped" in died["error"]
        assert await answer(worker, partial(abs, -1)) == {"answer": 1}

    run(test)
