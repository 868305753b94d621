"""The worker as a child of `sokuho serve`, so that reviews and mail never hold up the API's event loop."""

import asyncio
import os
import signal
import sys
import threading
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress

_PARENT = "SOKUHO_END_WITH_PROCESS"
_PULSE = b"."
_IDLE_PATIENCE = 8
"""Seconds without a pulse for a worker that uses no processor time: it is stopped, or stuck in a call."""
_BUSY_PATIENCE = 120
"""For one that does. Replacing a worker that is only slow would start its work again, for ever."""
_BUSY_SHARE = 0.02
_STOP_PATIENCE = 15


def end_with(parent: int) -> None:
    """Stop as on SIGTERM once that process is no longer the parent, as after its kill -9."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def end_with_hub() -> bool:
    """Whether this process is a hub's child."""
    if parent := os.environ.pop(_PARENT, None):
        end_with(int(parent))
    return bool(parent)


def keep_pulsing() -> None:
    """Show the hub, on standard output, that the event loop turns."""
    os.set_blocking(sys.stdout.fileno(), False)  # a hub that is paused reads nothing
    with suppress(OSError):
        os.write(sys.stdout.fileno(), _PULSE)
    asyncio.get_running_loop().call_later(0.5, keep_pulsing)


def _processor_seconds(pid: int) -> float:
    import psutil

    with suppress(psutil.Error):
        return sum(psutil.Process(pid).cpu_times()[:2])
    return 0


async def _has_hung(child: asyncio.subprocess.Process) -> bool:
    """Wait until it ends or hangs. Seconds are counted, not timed, so a pause of this process does not count."""
    assert child.stdout
    used: list[float] = []
    while child.returncode is None:
        try:
            async with asyncio.timeout(1):
                if not await child.stdout.read(4096):
                    break
            used.clear()
        except TimeoutError:
            used.append(_processor_seconds(child.pid))
            is_idle = len(used) > _IDLE_PATIENCE and used[-1] - used[-1 - _IDLE_PATIENCE] < _BUSY_SHARE * _IDLE_PATIENCE
            if is_idle or len(used) > _BUSY_PATIENCE:
                return True
    return False


async def _stop(child: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError):
        child.terminate()
        child.send_signal(signal.SIGCONT)
    with suppress(TimeoutError):
        await asyncio.wait_for(child.wait(), _STOP_PATIENCE)
    _kill_with_its_children(child)
    await child.wait()


def _kill_with_its_children(child: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGKILL)


async def _keep_running(variables: Mapping[str, str]) -> None:
    import structlog

    while True:
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "app", "worker"),
            stdout=asyncio.subprocess.PIPE,
            # The same code as this process, whatever folder it was started in.
            env={**os.environ, **variables, _PARENT: str(os.getpid()), "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C reaches the API first, which drains before the worker stops
        )
        try:
            if await _has_hung(child):
                structlog.get_logger().warning("the worker has hung and is replaced")
                _kill_with_its_children(child)
            else:
                structlog.get_logger().warning("the worker ended and is started again", code=await child.wait())
        finally:
            await _stop(child)
        await asyncio.sleep(1)


@asynccontextmanager
async def worker_process(variables: Mapping[str, str]) -> AsyncIterator[None]:
    keeper = asyncio.create_task(_keep_running(variables))
    try:
        yield
    finally:
        keeper.cancel()
        await asyncio.gather(keeper, return_exceptions=True)
