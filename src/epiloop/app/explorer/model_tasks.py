"""The page's questions about a scenario. Each is answered in a worker."""

from __future__ import annotations

import hashlib
import re
from typing import Annotated, Any, Literal

from pydantic import Field

from epiloop.app.explorer.shell import scenario_command
from epiloop.app.explorer.task import Task, Title, Width


class Examples(Task):
    task: Literal["examples"]

    def answer(self) -> list[dict[str, str]]:
        from epiloop.api.examples import examples

        # The page only runs each model, so it needs none of the files that a figure may.
        return [
            vars(x) | {"shows": x.shows.replace(" (needs --data)", "")} for x in examples().values()
        ]


class _ScenarioTask(Task):
    """`name` only labels the `text`. `pinned` is the text of a scenario to compare with."""

    text: str
    name: Annotated[str, Field(max_length=300)] = "scenario"
    pinned: str | None = None
    width: Width = 640


class Curves(_ScenarioTask):
    """The scenario after the edits, its settings, and the answer that takes no search."""

    task: Literal["curves"]
    edits: dict[str, float | str | None] = Field({}, max_length=500)

    worker = "curves"

    def answer(self) -> dict[str, Any]:
        from altair.utils.schemapi import debug_mode

        from epiloop.api.exploring.drafts import edited, opened
        from epiloop.api.exploring.fields import fields_of
        from epiloop.api.exploring.scenarios import asks_for_plan, quick_panel
        from epiloop.model.errors import InputError, SolverError

        stem = re.sub(r"[^\w.-]+", "-", self.name.removesuffix(".toml")).strip("-.")[:80]
        draft = edited(self.text, self.edits)
        # A browser renames a second download of one name, and the command would run the first.
        name = f"{stem or 'scenario'}-{hashlib.sha256(draft.text.encode()).hexdigest()[:6]}.toml"
        answer = {"text": draft.text, "name": name, "fields": fields_of(draft, opened(self.text))}
        try:
            with debug_mode(False):  # checking charts against their schema is slower than drawing
                panel, search = quick_panel(draft.scenario, self.pinned, self.width)
        except (InputError, SolverError) as error:  # the sliders must be shown, to put it right
            return answer | {"refusal": str(error)}
        command = scenario_command(name, asks_for_plan(draft.scenario))
        return answer | {"panel": panel, "search": search, "command": command}


class Plan(_ScenarioTask):
    """The plan that takes a search, or a download of the scenario's answer."""

    task: Literal["plan"]
    download: Literal["report", "table"] | None = None
    title: Title = None

    worker = "plans"

    def answer(self) -> dict[str, Any]:
        from epiloop.api.exploring.drafts import opened
        from epiloop.api.exploring.scenarios import answer, plan_panel

        scenario = opened(self.text).scenario
        if self.download:
            return self.result_file(
                answer(scenario), self.name.removesuffix(".toml"), self.download, self.title
            )
        return {"panel": plan_panel(scenario, self.pinned, self.width)}
