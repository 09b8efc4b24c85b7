"""The examples in the README and the manual run, and the public names are documented."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import epiloop

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
DEMO_FILES = {}
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, cli):
    text, names, ran = page.read_text(encoding="utf-8"), {}, None
    for language, title, code in BLOCK.findall(text):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            printed = []
            names["print"] = lambda *values, to=printed: to.append(" ".join(map(str, values)))
            exec(compile(code, page.name, "exec"), names)
            assert_printed(code, printed)
        elif language == "output":  # lines that the command before it prints
            assert all(line in " ".join(ran.out.split()) for line in code.splitlines()), ran.out
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line in DEMO_FILES:  # many pages start with it, and it plans each time
                    Path("icu.csv").write_bytes(DEMO_FILES[line])
                elif line.startswith("epiloop "):
                    ran = cli(*shlex.split(line, comments=True)[1:])
                    assert ran.status == 0, f"{line}\n{ran.err}"
                    if line == "epiloop demo --save-data icu.csv":
                        DEMO_FILES[line] = Path("icu.csv").read_bytes()
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / target).exists(), target


def test_the_index_lists_every_page():
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in index] == ["index.md"]


def assert_printed(code, printed):
    """A comment after `print(...)` that starts with a number is what that call prints."""
    comments = [
        line.partition("  # ")[2] for line in code.splitlines() if line.startswith("print(")
    ]
    for comment, text in zip(comments, printed, strict=True):
        if stated := re.match(r"[-(\d][\d.,)]*", comment):
            assert text.startswith(stated[0].rstrip(".,")), f"{comment!r}, but it prints {text!r}"


@pytest.mark.parametrize("name", [name for name in epiloop.__all__ if not name.endswith("Error")])
def test_every_public_argument_is_documented(name):
    public = getattr(epiloop, name)
    if isinstance(public, type) and issubclass(public, epiloop.Result | epiloop.Fits):
        assert public.__doc__
        return
    missing = [
        x
        for x in inspect.signature(public).parameters
        if not re.search(rf"\b{x}\b", public.__doc__)
    ]
    assert missing == []


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: epiloop\.(\w+)", (ROOT / "docs/reference/api.md").read_text(), re.M)
    assert sorted(listed) == sorted(epiloop.__all__)
