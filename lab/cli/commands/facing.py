from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli.console import JsonFlag, print_json, print_table
from neurochair.lab.work.progress import note, status


def command(
    video: Annotated[
        Path, typer.Argument(help="From a camera on the head: MP4, AVI and the like.")
    ],
    field_deg: Annotated[
        float, typer.Option(metavar="DEGREES", help="The camera's view from side to side.")
    ] = 70.0,
    json: JsonFlag = False,
) -> None:
    """Tell from a head camera's video when it stands, pans, or rolls facing ahead or aside."""
    from itertools import groupby

    from neurochair.agents.vision.flow import features
    from neurochair.agents.vision.forest import shipped_forest
    from neurochair.agents.vision.video import GLIMPSE_S, glimpses
    from neurochair.eeg.gestures import FACINGS

    found: list[dict] = []
    with status("Reading the video"):
        for start_s, pictures in glimpses(video, field_deg):
            shares = shipped_forest().predict_proba(features(pictures)[None])[0]
            times = {"start_s": start_s, "end_s": round(start_s + GLIMPSE_S, 6)}
            found.append({**times, "facing": FACINGS[shares.argmax()], "share": shares.max()})
    note("The forest has learnt only from rendered rooms. Its accuracy on real video is unknown.")
    if json:
        print_json({"video": video, "glimpses": found})
        return
    rows = []
    for facing, group in groupby(found, lambda glimpse: glimpse["facing"]):
        alike = list(group)
        share = sum(glimpse["share"] for glimpse in alike) / len(alike)
        span = f"{alike[0]['start_s']:.1f} s", f"{alike[-1]['end_s']:.1f} s"
        rows.append((*span, facing.replace("_", " "), f"{share:.0%}"))
    print_table("", ("from", "to", "facing", "votes"), rows)
