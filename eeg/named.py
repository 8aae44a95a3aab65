"""Public datasets by name: their shipped manifests, and fetching their files into a cache."""

import hashlib
import os
import shutil
import sys
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlparse
from urllib.request import url2pathname

from neurochair import assets
from neurochair.eeg.errors import InputError, unknown

FOLDERS = {
    "kalunga": "ssvep",
    "mamem3": "mamem3",
    "physionet-left-right": "motor",
    "physionet-three-class": "motor",
}
"""The folder of each dataset's files: in the cache, under NEUROCHAIR_DATA and on a mirror."""

TIMEOUT_S = 30.0
_CHUNK_BYTES = 1 << 16


def is_named(text: str | Path) -> bool:
    """Whether this is a public dataset's name. A manifest file of the same name comes first."""
    return str(text).lower() in FOLDERS and not Path(text).is_file()


@dataclass(frozen=True)
class PublicDataset:
    """A public dataset. `files` has the size in bytes and the SHA-256 of each, by its path."""

    name: str
    url: str
    licence: str
    credit: str
    files: Mapping[str, tuple[int, str]]

    @property
    def manifest(self) -> Path:
        return assets.path("datasets", f"{self.name}.toml")

    @property
    def size_bytes(self) -> int:
        return sum(size for size, _ in self.files.values())

    def found(self) -> Path | None:
        """The folder that holds all its files already, under NEUROCHAIR_DATA or in the cache."""
        roots = [Path(own).expanduser()] if (own := os.environ.get("NEUROCHAIR_DATA")) else []
        folders = (root / FOLDERS[self.name] for root in (*roots, cache_folder()))
        return next((folder for folder in folders if not self._lacking(folder, False)), None)

    def folder(self) -> Path:
        """The folder of its files, which are fetched on first use."""
        return self.found() or self.fetch()

    def fetch(self, mirror: str | None = None) -> Path:
        """Check each file, and fetch those that are missing or damaged. Gives their folder.

        Args:
            mirror: A URL or a folder to take them from, in place of NEUROCHAIR_MIRROR or the
                dataset's own host. With it the cache is filled, whatever NEUROCHAIR_DATA holds.
        """
        folder = cache_folder() / FOLDERS[self.name]
        if not mirror and (own := self.found()) and own != folder:
            if damaged := self._lacking(own, True):
                raise InputError(
                    f"{own / damaged[0]} is not the published file. Replace it, or unset "
                    "NEUROCHAIR_DATA to fetch the dataset into the cache."
                )
            return own
        if not (lacking := self._lacking(folder, True)):
            return folder
        mirror = mirror or os.environ.get("NEUROCHAIR_MIRROR")
        wanted_bytes = sum(self.files[path][0] for path in lacking)
        print(
            f"Fetching {self.name}: {len(lacking)} files, {wanted_bytes / 1e6:.0f} MB, from "
            f"{mirror or urlparse(self.url).netloc} into {folder}.\n"
            f"Licence: {self.licence}. Credit: {self.credit}.",
            file=sys.stderr,
        )
        self._fetch_all(lacking, wanted_bytes, folder, mirror)
        return folder

    def _lacking(self, folder: Path, by_checksum: bool) -> list[str]:
        def whole(path: Path, size: int, digest: str) -> bool:
            if not path.is_file() or path.stat().st_size != size:
                return False
            return not by_checksum or hashlib.sha256(path.read_bytes()).hexdigest() == digest

        return [path for path, known in self.files.items() if not whole(folder / path, *known)]

    def _fetch_all(self, paths: list[str], total: int, folder: Path, mirror: str | None) -> None:
        import pooch
        from rich.console import Console
        from rich.progress import DownloadColumn, Progress

        pooch.get_logger().setLevel("WARNING")
        console = Console(stderr=True)
        columns = (*Progress.get_default_columns(), DownloadColumn())
        with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
            task = bar.add_task(self.name, total=total)
            for path in paths:
                (size, digest), target = self.files[path], folder / path
                places = self._places(path, mirror)
                try:  # pooch writes to a scratch file, and keeps it only if the checksum is right
                    pooch.retrieve(
                        places[0], digest, target.name, target.parent, None, _Copy(places, size)
                    )
                except (OSError, ValueError) as error:
                    differs = "hash" in str(error) and not isinstance(error, OSError)
                    cause = "its checksum is not the published one" if differs else error
                    raise InputError(
                        f"Could not fetch {path} of {self.name}: {cause}. Finished files are "
                        f"kept, and `neurochair data fetch {self.name}` goes on from there. Add "
                        "--from with a mirror's URL or a folder to take the files from elsewhere."
                    ) from error
                bar.advance(task, size)

    def _places(self, path: str, mirror: str | None) -> list[str]:
        """Where a file may lie. A mirror may be laid out like the cache, or like the host."""
        if not mirror:
            return [self.url + quote(path)]
        layouts = dict.fromkeys((f"{FOLDERS[self.name]}/{path}", path, Path(path).name))
        if _is_url(mirror):
            return [f"{mirror.rstrip('/')}/{quote(layout)}" for layout in layouts]
        base = url2pathname(urlparse(mirror).path) if mirror.startswith("file:") else mirror
        return [str(Path(base).expanduser() / layout) for layout in layouts]


@dataclass(frozen=True)
class _Copy:
    """A downloader for pooch. It takes the first place that has the file, and no more than fits."""

    places: list[str]
    size_bytes: int

    def __call__(self, url: str, scratch: str, _: object) -> None:
        for place in self.places:
            if (
                self._download(place, Path(scratch))
                if _is_url(place)
                else self._copy(place, scratch)
            ):
                return
        raise FileNotFoundError(f"there is no such file at {' or '.join(self.places)}")

    def _copy(self, place: str, scratch: str) -> bool:
        if found := Path(place).is_file():
            self._check(Path(place).stat().st_size)
            shutil.copyfile(place, scratch)
        return found

    def _download(self, url: str, scratch: Path) -> bool:
        import requests

        try:
            with requests.get(url, stream=True, timeout=TIMEOUT_S) as reply:
                if reply.status_code == 404:
                    return False
                reply.raise_for_status()
                with scratch.open("wb") as file:
                    for chunk in reply.iter_content(_CHUNK_BYTES):
                        self._check(file.tell() + len(chunk))
                        file.write(chunk)
        except requests.HTTPError:
            raise
        except requests.RequestException as error:
            raise OSError(f"{urlparse(url).netloc} did not answer, or broke off") from error
        return True

    def _check(self, size_bytes: int) -> None:
        if size_bytes > self.size_bytes:
            raise OSError(f"it is larger than the published {self.size_bytes:,} bytes")


def _is_url(place: str) -> bool:
    return place.lower().startswith(("http://", "https://"))


def cache_folder() -> Path:
    """NEUROCHAIR_CACHE, or else this user's cache folder for neurochair."""
    import pooch

    return Path(os.environ.get("NEUROCHAIR_CACHE") or pooch.os_cache("neurochair")).expanduser()


def public_dataset(name: str | Path) -> PublicDataset:
    """The public dataset of this name."""
    if (key := str(name).lower()) not in FOLDERS:
        raise unknown("dataset", str(name), FOLDERS)
    manifest, source = (
        tomllib.loads(assets.path("datasets", f"{stem}.toml").read_text(encoding="utf-8"))
        for stem in (key, f"sources/{FOLDERS[key]}")
    )
    used = (entry.get(k) for entry in manifest["recordings"] for k in ("path", "events_path"))
    source["files"] = {path: tuple(source["files"][path]) for path in used if path}
    return PublicDataset(key, **source)
