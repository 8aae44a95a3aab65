"""One module a command. Each defines `command`: a function, or a `typer.Typer` of subcommands.

Modules here import only typer and light modules at the top, so that `--help` answers at once.
"""
