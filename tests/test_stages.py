import asyncio
from contextvars import ContextVar

import pytest

from app.services.stages import Crowd

NAME = ContextVar("name")


async def request(crowd, name, steps):
    with crowd:
        await asyncio.sleep(0)
        await crowd.fall_in()
        for stage in range(3):
            steps.append((stage, name))
            await crowd.next_stage()


async def test_requests_that_arrive_a_little_apart_take_each_stage_together():
    crowd, steps = Crowd(), []
    with crowd, crowd, crowd, crowd:  # others, waiting for the database
        tasks = []
        for name in range(5):
            tasks.append(asyncio.create_task(request(crowd, name, steps)))
            await asyncio.sleep(0)
        await asyncio.gather(*tasks)
    assert steps == [(stage, name) for stage in range(3) for name in range(5)]


async def test_request_given_up_while_it_waits_holds_up_no_other():
    crowd, steps = Crowd(), []
    first, *others = [asyncio.create_task(request(crowd, name, steps)) for name in range(5)]
    for _ in range(2):
        await asyncio.sleep(0)
    assert not steps
    first.cancel()
    await asyncio.wait_for(asyncio.gather(*others), 5)
    assert {name for _, name in steps} == {1, 2, 3, 4}
    assert crowd.size == 0


def stages(steps, *, failing=None):
    for stage in range(3):
        steps.append((stage, NAME.get()))
        if (stage, NAME.get()) == failing:
            raise ValueError(NAME.get())
        yield
    return NAME.get()


async def hand_in(crowd, name, steps, **options):
    NAME.set(name)
    with crowd:
        await asyncio.sleep(0)
        return await crowd.in_step(stages(steps, **options))


async def test_work_done_in_step_keeps_each_requests_own_context_and_result():
    crowd, steps = Crowd(), []
    assert await asyncio.gather(*(hand_in(crowd, name, steps) for name in range(5))) == [0, 1, 2, 3, 4]
    assert steps == [(stage, name) for stage in range(3) for name in range(5)]


async def test_fault_or_cancellation_in_step_is_that_requests_alone():
    crowd, steps = Crowd(), []
    cancelled, failed, *others = [asyncio.create_task(hand_in(crowd, name, steps, failing=(1, 1))) for name in range(5)]
    for _ in range(2):
        await asyncio.sleep(0)
    cancelled.cancel()
    assert await asyncio.wait_for(asyncio.gather(*others), 5) == [2, 3, 4]
    with pytest.raises(ValueError, match="1"):
        await failed
    assert [stage for stage, name in steps if name in (0, 1)] == [0, 1]
    assert crowd.size == 0


async def test_lone_request_waits_for_no_turn():
    NAME.set("alone")
    with (crowd := Crowd()):
        assert crowd.in_step(stages([])).result() == "alone"
