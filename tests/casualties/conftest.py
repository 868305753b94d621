import pytest

from tests.support.casualties import Scene


@pytest.fixture
async def scene(site):
    return await Scene.at(site)
