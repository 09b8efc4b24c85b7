"""The `epiloop` command."""

import atexit
import errno
import gc
import io
import logging
import os
import pkgutil
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

import epiloop
from epiloop.app import commands
from epiloop.app.flags import for_typer
from epiloop.app.output import tell
from epiloop.model.errors import InputError, SolverError, naming_flags

_LISTED_FIRST = ("demo", "plan", "forecast", "fit", "backtest", "read", "analyze", "simulate")
_SOLVER_FAILED, _BAD_INPUT = 1, 2
_UNWRITABLE = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF, errno.EPIPE}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"epiloop {epiloop.__version__}")
        raise typer.Exit


@app.callback()
def _epiloop(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Will the beds run out, when, and what restriction prevents it?

    Start with: epiloop demo
    """


def _register_commands() -> None:
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    rank = {name: place for place, name in enumerate(_LISTED_FIRST)}
    for name in sorted(names, key=lambda name: rank.get(name, len(rank))):
        command = getattr(import_module(f"{commands.__name__}.{name}"), name)
        app.command(name)(for_typer(command))


_register_commands()


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@naming_flags()
def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names in any script, on any terminal
    # Searching the libraries for garbage on the way out would take a tenth of a command's time.
    atexit.register(gc.freeze)
    log = logging.getLogger("epiloop")
    log.setLevel(logging.INFO)
    log.handlers = [_Progress()]
    try:
        app(arguments, prog_name="epiloop")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(_BAD_INPUT)
    except SolverError as error:
        tell(f"The solver failed: {error}")
        sys.exit(_SOLVER_FAILED)
    except OSError as error:
        if error.errno not in _UNWRITABLE or error.filename:
            raise
        _give_up_output(error)


def _give_up_output(error: OSError) -> None:
    if error.errno != errno.EPIPE:
        with suppress(OSError):
            tell(f"Error: the output cannot be written ({error.strerror}). Send it elsewhere.")
    # Python flushes both streams on the way out, and would fail again.
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(_BAD_INPUT)
