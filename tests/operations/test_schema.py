import pytest

from app.store.schema import NewerSchema, migrate
from migrations.draft import missing_operations


async def test_migrations_make_exactly_the_tables_that_the_code_declares(site):
    assert await missing_operations(site.hub.db.url) == ""


async def test_data_of_a_later_release_is_left_alone(site):
    await site.sql("UPDATE alembic_version SET version_num = 'from_the_future'")
    with pytest.raises(NewerSchema):
        await migrate(site.hub.db.url)
