"""The routes: the page and its files, uploads, and the questions that it asks."""

import asyncio
import json
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from functools import partial
from importlib.resources import files
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from epiloop.app.explorer import preparing, uploads
from epiloop.app.explorer.advice_tasks import Advise, FitTask, Rank, WhatIf
from epiloop.app.explorer.data_tasks import (
    Demo,
    FileTask,
    OpenEarlier,
    OpenScenario,
    OpenSettings,
    Read,
)
from epiloop.app.explorer.guards import limited
from epiloop.app.explorer.model_tasks import Curves, Examples, Plan
from epiloop.app.explorer.task import Task
from epiloop.app.explorer.workers import Worker, line
from epiloop.model.errors import InputError
from epiloop.model.options import as_data

LARGEST_QUESTION = 12_000_000  # a scenario and the one that is pinned
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_LINES = "application/x-ndjson"


class Opening(Task):
    """What the command was asked to open."""

    task: Literal["opening"]


class Ready(Task):
    """Answered once a worker has prepared, so that the page can show its progress."""

    task: Literal["ready"]
    of: Literal["curves", "plans"]


_OfData = Demo | OpenSettings | OpenScenario | OpenEarlier | Read | Advise | WhatIf | Rank
_Question = Opening | Ready | _OfData | Examples | Curves | Plan
_QUESTION = TypeAdapter[_Question](Annotated[_Question, Field(discriminator="task")])


class Site:
    """The page, the workers behind it, and the files that it was given."""

    def __init__(self, store: uploads.Uploads, opening: Mapping[str, str]) -> None:
        self._store, self._opening = store, opening
        self._static = {x.name: x.read_bytes() for x in (files(__package__) / "static").iterdir()}
        self._static["options.js"] = f"export const OPTIONS = {json.dumps(as_data())};".encode()
        self._workers = {
            "vega": Worker(dict),
            "files": Worker(preparing.for_files),
            "curves": Worker(preparing.for_curves),
            "plans": Worker(preparing.for_plans),
        }
        self.app = Starlette(
            routes=[
                Route("/", self._file),
                Route("/static/{name}", self._file),
                Route("/upload", self._upload, methods=["POST"]),
                Route("/ask", self._ask, methods=["POST"]),
            ],
            exception_handlers={ClientDisconnect: lambda *_: Response(status_code=400)},
        )

    def start(self) -> None:
        for worker in self._workers.values():
            worker.start()
        self._vega = asyncio.create_task(self._bundled())

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    async def _bundled(self) -> dict[str, str]:
        """Bundling Vega holds Python's lock for seconds, so it has a process for that long."""
        *_, reply = [x async for x in self._workers["vega"].ask(preparing.vega)]
        self._workers["vega"].close()
        return dict(json.loads(reply))

    async def _file(self, request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name == "vega.js":
            if "error" in (bundle := await asyncio.shield(self._vega)):
                raise HTTPException(500, bundle["error"])
            return Response(bundle["answer"], media_type=_TYPES["js"])
        if name not in self._static:
            raise HTTPException(404)
        return Response(self._static[name], media_type=_TYPES.get(name.rpartition(".")[2]))

    async def _upload(self, request: Request) -> Response:
        _require_type(request, "application/octet-stream")
        pieces = limited(request, uploads.LARGEST, "Save only the rows and columns that you need.")
        try:
            key = await self._store.receive(request.query_params.get("name", ""), pieces)
        except OSError as error:
            raise HTTPException(507, f"No copy could be kept ({error.strerror}).") from None
        return JSONResponse({"file": key})

    async def _ask(self, request: Request) -> Response:
        _require_type(request, "application/json")
        body = b"".join([x async for x in limited(request, LARGEST_QUESTION, "Is it a scenario?")])
        try:
            lines = self._reply(_QUESTION.validate_json(body))
        except ValidationError as failure:
            first = failure.errors()[0]
            place = str(first["loc"][-1] if first["loc"] else "question").replace("_", "-")
            raise HTTPException(400, f"--{place:.60}: {first['msg']:.200}.") from None
        except InputError as error:
            raise HTTPException(410, str(error)) from None
        return StreamingResponse(lines, media_type=_LINES)

    def _reply(self, question: _Question) -> AsyncIterator[bytes] | list[bytes]:
        if isinstance(question, Opening):
            return [line(answer=self._opening)]
        if isinstance(question, Ready):
            return self._workers[question.of].ask(dict)
        keys = [question.file] if isinstance(question, FileTask | OpenEarlier) else []
        held = [*map(self._store.find, keys)]
        if isinstance(question, FitTask) and question.previous:
            with suppress(InputError):  # the answer says so, and goes without the comparison
                held.append(self._store.find(question.previous))
        return self._workers[question.worker].ask(partial(question.answer, *held))


def _require_type(request: Request, wanted: str) -> None:
    """A form on another site cannot send these types."""
    if request.headers.get("content-type", "").partition(";")[0].strip() != wanted:
        raise HTTPException(415, f"Send {wanted}.")
