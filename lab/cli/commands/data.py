"""`neurochair data`: the public datasets that can be used by name."""

from typing import Annotated, Any

import typer

from neurochair.lab.cli.console import JsonFlag, print_json, print_table

command = typer.Typer(help="List and fetch public EEG datasets.", no_args_is_help=True)


@command.command("list")
def list_datasets(json: JsonFlag = False) -> None:
    """Name the datasets, with their size, licence and credit, and say which are here."""
    from neurochair import assets
    from neurochair.eeg.named import FOLDERS, cache_folder, public_dataset

    listed: dict[str, dict[str, Any]] = {
        dataset.name: {
            "summary": assets.summary("datasets", dataset.name),
            "bytes": dataset.size_bytes,
            "licence": dataset.licence,
            "credit": dataset.credit,
            "folder": dataset.found(),
        }
        for dataset in map(public_dataset, FOLDERS)
    }
    if json:
        print_json({"datasets": listed, "cache": cache_folder()})
        return
    rows = [
        (
            name,
            f"{facts['bytes'] / 1e6:.0f} MB",
            "yes" if facts["folder"] else "no",
            f"{facts['summary']}.\n{facts['credit']}. Licence: {facts['licence']}.",
        )
        for name, facts in listed.items()
    ]
    print_table("", ("name", "size", "fetched", "what it is"), rows)
    print(f"A name works wherever a manifest does. The cache is {cache_folder()}")


@command.command()
def fetch(
    name: Annotated[str, typer.Argument(metavar="NAME", help="See `neurochair data list`.")],
    mirror: Annotated[
        str | None,
        typer.Option("--from", metavar="URL|DIR", help="Take the files from a mirror or a folder."),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Download a dataset into the cache, or check and repair it. It then works offline."""
    from neurochair.eeg.named import public_dataset

    dataset = public_dataset(name)
    folder = dataset.fetch(mirror)
    if json:
        facts = {"bytes": dataset.size_bytes, "licence": dataset.licence, "credit": dataset.credit}
        print_json({"name": dataset.name, "folder": folder, "files": len(dataset.files), **facts})
        return
    print(f"All {len(dataset.files)} files of {dataset.name} are whole in {folder}.")
    print(f"Licence: {dataset.licence}. Credit: {dataset.credit}.")
