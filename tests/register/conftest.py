import pytest

from tests.support.casualties import Scene


@pytest.fixture
async def scene(start_site):
    return await Scene.at(await start_site(relay_approval=True))  # no bulletins, so no forms to render
