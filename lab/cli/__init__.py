"""The `neurochair` command."""

import importlib
import io
import pkgutil
import re
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Annotated

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import commands, console
from neurochair.lab.work.progress import note


def _app() -> typer.Typer:
    app = typer.Typer(
        help="A testbed for brain-controlled wheelchairs and vehicles. Start with: neurochair demo",
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["--help", "-h"]},
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=module.name)
        else:
            app.command(module.name)(command)
    app.callback()(_common)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"neurochair {version('neurochair')}")
        raise typer.Exit


def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """The options that stand before any command."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with 0 if it worked, and with 2 if its input was bad."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with console.json_only() if "--json" in words else nullcontext():
            _app()(args=arguments, prog_name="neurochair")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        _mind_commas(words, str(error))
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == 2:  # Typer has said which value it refused
            _mind_commas(words, " ".join(words))
        raise


def _mind_commas(words: Sequence[str], refused: str) -> None:
    for value in (word.rpartition("=")[2] for word in words):
        if re.fullmatch(r"-?\d+,\d+", value) and value in refused:
            note(f"If {value} is a decimal, write it {value.replace(',', '.')}.")
