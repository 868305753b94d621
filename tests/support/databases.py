"""Throw-away databases on a real PostgreSQL, each a copy of one that the migrations made."""

from contextlib import asynccontextmanager
from urllib.parse import urlsplit
from uuid import uuid4

from app.store.database import connect


def with_database(url, name):
    return urlsplit(url)._replace(path=f"/{name}").geturl()


async def execute(url, statement):
    connection = await connect(url)
    try:
        await connection.execute(statement)
    finally:
        await connection.close()


async def create_database(server_url, template="template0"):
    name = f"sokuho_test_{uuid4().hex}"
    await execute(server_url, f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
    return name


async def drop_database(server_url, name):
    await execute(server_url, f"DROP DATABASE {name} WITH (FORCE)")


@asynccontextmanager
async def temporary_database(server_url, template="template0"):
    name = await create_database(server_url, template)
    try:
        yield with_database(server_url, name)
    finally:
        await drop_database(server_url, name)
