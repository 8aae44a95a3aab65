"""`neurochair plan`: a ROS occupancy map as a floor plan to edit."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli.arming import ChassisOption
from neurochair.lab.cli.console import JsonFlag, print_json

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan


def command(
    map: Annotated[Path, typer.Argument(metavar="MAP", help="The map's YAML file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plan. Default: MAP's name, as .toml.")
    ] = None,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,DEG", help="In metres of the ROS map's frame. Repeatable."),
    ] = None,
    goal: Annotated[
        list[str] | None, typer.Option(metavar="X,Y", help="In the same frame. Repeatable.")
    ] = None,
    cell_m: Annotated[
        float, typer.Option(min=0, max=10, metavar="METRES", help="Merge cells up to this size.")
    ] = 0.0,
    chassis: ChassisOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn a ROS occupancy map into a floor plan, with starts and goals to edit."""
    from neurochair.eeg.files import write_text
    from neurochair.hardware.chassis import load_chassis
    from neurochair.sim.occupancy import make_plan, read_grid

    if math.isnan(cell_m):
        raise InputError("--cell-m must be a number of metres, such as 0.1.")
    grid = read_grid(map, cell_m)
    out = out or map.with_suffix(".toml")
    if out.exists():
        raise InputError(f"{out} exists already. Move it, or name another file with --out.")
    starts = [_numbers("--start X,Y,DEG", text, 3) for text in start or ()]
    goals = [_numbers("--goal X,Y", text, 2) for text in goal or ()]
    plan = make_plan(grid, load_chassis(chassis).spec if chassis else None, starts, goals)
    origin = grid.place(0.0, 0.0)
    write_text(out, _toml(plan, origin))
    if as_json:
        places = plan.model_dump(include={"size_m", "starts", "goals"})
        print_json({"plan": out, **places, "obstacles": len(plan.obstacles), "ros_origin": origin})
    else:
        print(f"Wrote {out}: a floor of {plan.size_m[0]:g} x {plan.size_m[1]:g} m.")
        body = f" --body serial --port emulator --chassis {chassis}" if chassis else ""
        print(f"Edit its starts and goals, and then run with --map {out}{body}")


def _numbers(form: str, text: str, count: int) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(abs(number) < 1e8 for number in numbers):
        raise InputError(f"Write {form} as {count} numbers with decimal points, not {text!r}.")
    return numbers


def _toml(plan: "FloorPlan", origin: dict[str, float]) -> str:
    """One item a line, and first what people edit."""

    def pair(key: str, value: object) -> str:
        return f"{key} = {json.dumps(value, ensure_ascii=False)}"

    lines = [
        "# From a ROS occupancy map. Metres; x runs to the right of its image, and y up.",
        "# The map's own origin is at x_m = {x_m:g}, y_m = {y_m:g}.".format(**origin),
        "format_version = 1",
        pair("name", plan.name),
        pair("size_m", plan.size_m),
        pair("wall_thickness_m", plan.wall_thickness_m),
    ]
    tables = plan.model_dump(exclude_unset=True)
    for key in ("starts", "goals", "obstacles"):
        rows = [f"    {{ {', '.join(pair(*p) for p in item.items())} }}," for item in tables[key]]
        lines += ["", f"{key} = [", *rows, "]"]
    return "\n".join(lines) + "\n"
