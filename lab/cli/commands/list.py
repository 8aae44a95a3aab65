from typing import Annotated

import typer

from neurochair.eeg.errors import unknown
from neurochair.lab.cli.console import JsonFlag, print_json, print_table


def command(
    kind: Annotated[str | None, typer.Argument(help="Only this kind, such as agents.")] = None,
    json: JsonFlag = False,
) -> None:
    """Name the tasks, agents, decoders, rules, interfaces, bodies, subjects, maps and more."""
    from neurochair import assets
    from neurochair.agents.catalog import AGENTS, DECODERS, RULES
    from neurochair.envs import TASKS
    from neurochair.envs.interfaces import INTERFACES
    from neurochair.hardware.links import LINKS

    def shipped(folder: str) -> dict[str, str]:
        return {name: assets.summary(folder, name) for name in assets.names(folder)}

    lists = {
        "tasks": TASKS,
        "agents": {name: entry.summary for name, entry in AGENTS.items()},
        "decoders": {name: entry.summary for name, entry in DECODERS.items()},
        "rules": {name: entry.summary for name, entry in RULES.items()},
        "interfaces": {name: interface.summary for name, interface in INTERFACES.items()},
        "bodies": {
            "pybullet": "Moves by wheel contact",
            "kinematic": "No physics; for sweeps",
            "serial": "A real chassis, on --port and with --protocol",
        },
        "serial-protocols": {name: link.summary for name, link in LINKS.items()},
        "chassis": shipped("chassis"),
        "datasets": shipped("datasets"),
        "subjects": {**shipped("subjects"), "person-N": "Member N of the seeded population"},
        "maps": {**shipped("maps"), "generated": "A new floor for each seed"},
        "roads": shipped("roads"),
        "studies": shipped("studies"),
        "protocols": shipped("protocols"),
    }
    if kind is not None:
        if kind.lower() not in lists:
            raise unknown("kind", kind, lists)
        lists = {kind.lower(): lists[kind.lower()]}
    if json:
        print_json(lists)
        return
    for title, entries in lists.items():
        print_table("", (title, ""), entries.items())
    if copyable := [title for title in lists if assets.path(title, "").is_dir()]:
        folder = assets.path(copyable[0], "")
        print(f"The files, to copy, are in {folder.parent if copyable[1:] else folder}")
