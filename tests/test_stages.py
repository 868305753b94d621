import asyncio

from app.services.stages import Crowd


async def request(crowd, name, steps):
    with crowd:
        await asyncio.sleep(0)
        await crowd.fall_in()
        for stage in range(3):
            steps.append((stage, name))
            await crowd.next_stage()


async def test_requests_that_arrive_a_little_apart_take_each_stage_together():
    crowd, steps = Crowd(), []
    tasks = [asyncio.create_task(request(crowd, name, steps)) for name in range(4)]
    for name in (4, 5):
        await asyncio.sleep(0)
        tasks.append(asyncio.create_task(request(crowd, name, steps)))
    await asyncio.gather(*tasks)
    assert steps == [(stage, name) for stage in range(3) for name in range(6)]


async def test_request_given_up_while_it_waits_holds_up_no_other():
    crowd, steps = Crowd(), []
    first, *others = [asyncio.create_task(request(crowd, name, steps)) for name in range(5)]
    for _ in range(3):
        await asyncio.sleep(0)
    first.cancel()
    await asyncio.wait_for(asyncio.gather(*others), 5)
    assert {name for _, name in steps} == {1, 2, 3, 4}
    assert crowd.size == 0
