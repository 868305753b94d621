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


def end_with(parent: int) -> None:
    """Stop as on SIGTERM once that process is no longer the parent, as after its kill -9."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def end_with_hub() -> None:
    if parent := os.environ.pop(_PARENT, None):
        end_with(int(parent))


async def _keep_running(variables: Mapping[str, str]) -> None:
    import structlog

    while True:
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "app", "worker"),
            stdout=asyncio.subprocess.DEVNULL,
            # The same code as this process, whatever folder it was started in.
            env={**os.environ, **variables, _PARENT: str(os.getpid()), "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C reaches the API first, which drains before the worker stops
        )
        try:
            structlog.get_logger().warning("the worker ended and is started again", code=await child.wait())
        finally:
            with suppress(ProcessLookupError):
                child.terminate()
            await child.wait()
        await asyncio.sleep(1)


@asynccontextmanager
async def worker_process(variables: Mapping[str, str]) -> AsyncIterator[None]:
    keeper = asyncio.create_task(_keep_running(variables))
    try:
        yield
    finally:
        keeper.cancel()
        await asyncio.gather(keeper, return_exceptions=True)
