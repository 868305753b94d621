"""The floor: bare FastAPI routes on the same server and database as the hub. `python -m benchmarks.floor PORT`"""

import json
import os
import sys
from contextlib import asynccontextmanager

import asyncpg
import uvicorn
from fastapi import FastAPI, Request, Response


async def no_reset(_):
    """As in the hub's pool: the floor must not pay a round trip that the hub does not."""


@asynccontextmanager
async def lifespan(app):
    async with asyncpg.create_pool(os.environ["SOKUHO_DATABASE_URL"], max_size=12, reset=no_reset) as app.state.pool:
        app.state.plain_pool = await asyncpg.create_pool(os.environ["SOKUHO_DATABASE_URL"])
        await app.state.pool.execute("CREATE TABLE floor (id bigserial PRIMARY KEY, body jsonb NOT NULL)")
        print("ready", flush=True)
        yield


app = FastAPI(lifespan=lifespan)
ready_made = {}


@app.post("/write")
async def write(request: Request):
    body = (await request.body()).decode()
    await request.app.state.pool.execute("INSERT INTO floor (body) VALUES ($1)", body)
    return Response(b"{}", 201, media_type="application/json")


@app.post("/write-plainly", status_code=201)
async def write_plainly(request: Request, body: dict):
    """For comparison only: the same INSERT as it is usually written, with a parsed body and the default pool."""
    statement = "INSERT INTO floor (body) VALUES ($1) RETURNING id"
    return {"id": await request.app.state.plain_pool.fetchval(statement, json.dumps(body))}


@app.get("/read/{size}")
async def read(request: Request, size: int):
    await request.app.state.pool.fetchval("SELECT id FROM floor WHERE id = 1")
    if size not in ready_made:
        ready_made[size] = b" " * size
    return Response(ready_made[size], media_type="application/json")


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[1]), access_log=False, log_level="warning")
