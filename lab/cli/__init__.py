"""The `neurochair` command."""

import importlib
import io
import re
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import commands, console
from neurochair.lab.work.progress import note

COMMANDS = {
    "Start here": ("demo", "list"),
    "Drive in simulation": ("run", "calibrate", "replay", "train"),
    "Compare controllers": ("compare", "study", "reproduce"),
    "Recorded EEG": ("data", "inspect", "check", "decode", "tradeoff", "gestures", "twin"),
    "Real people and hardware": ("session", "stream", "facing", "chassis", "plan"),
    "Check the testbed": ("validate", "bench"),
}
"""The modules of `commands`, by their heading in `--help`."""


class _PlainSwitches:
    """Typer would show <bool> beside a switch, as if it took a value."""

    def get_params(self, context: Any) -> list[Any]:
        params = super().get_params(context)  # type: ignore[misc]
        for param in params:
            if isinstance(param, TyperOption) and param.is_flag:
                param.metavar = ""
        return params


class _Command(_PlainSwitches, TyperCommand):
    pass


class _Group(_PlainSwitches, TyperGroup):
    def list_commands(self, context: Any) -> list[str]:
        listed = [name for names in COMMANDS.values() for name in names]
        return listed if self.commands.keys() == set(listed) else list(self.commands)


def _app() -> typer.Typer:
    app = typer.Typer(
        help="A testbed for brain-controlled wheelchairs and vehicles. Start with: neurochair demo",
        cls=_Group,
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["--help", "-h"]},
        pretty_exceptions_enable=False,
    )
    for heading, names in COMMANDS.items():
        for name in names:
            command = importlib.import_module(f"{commands.__name__}.{name}").command
            if isinstance(command, typer.Typer):
                for subcommand in command.registered_commands:
                    subcommand.cls = _Command
                app.add_typer(command, name=name, cls=_Group, rich_help_panel=heading)
            else:
                app.command(name, cls=_Command, rich_help_panel=heading)(command)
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
            _app()(args=_either_form(words), prog_name="neurochair")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        _mind_commas(words, str(error))
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == 2:  # Typer has said which value it refused
            _mind_commas(words, " ".join(words))
        raise
    except Exception as error:
        from neurochair.agents.own_errors import in_one_line, is_blamed

        if not is_blamed(error):
            raise
        print(f"Error: {in_one_line(error)}", file=sys.stderr)
        sys.exit(2)


def _either_form(words: list[str]) -> list[str]:
    """Accept `--gif [FILE]` and `--task` alike in all commands. Typer has no optional values."""
    command = words[0] if words else ""
    words = [p for w in words for p in (w.split("=", 1) if re.match("--(gif|task)=", w) else [w])]
    for at, (word, value) in reversed(list(enumerate(pairwise([*words, "--"])))):
        if word == "--task" and command in ("run", "train"):
            del words[at]
        elif word == "--gif" and command == "run" and value.lower().endswith(".gif"):
            words[at] = "--gif-file"
        elif word == "--gif" and command == "replay" and (value[:1] == "-" or Path(value).is_dir()):
            words.insert(at + 1, "")
    return words


def _mind_commas(words: Sequence[str], refused: str) -> None:
    for value in (word.rpartition("=")[2] for word in words):
        if re.fullmatch(r"-?\d+,\d+", value) and value in refused:
            note(f"If {value} is a decimal, write it {value.replace(',', '.')}.")
