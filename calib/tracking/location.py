"""Which store to use, and how to keep MLflow from contacting anything else."""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import unquote, urlparse

DEFAULT_FOLDER = "mlruns"
DATABASE_NAME = "mlflow.db"
QUIET_ENVIRONMENT = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "afpfs", "webdav", "fuse.sshfs")


@dataclass(frozen=True)
class Location:
    """A SQLite file, or else the address of a server or of another database."""

    database: Path | None
    address: str = ""
    experiment: str = "railstudy"
    is_embedded: bool = False
    """Whether railstudy chose the file, and so may upgrade it. A database that the user named is the user's."""

    @classmethod
    def current(cls) -> "Location":
        """What `MLFLOW_TRACKING_URI` names, or else `mlruns` under the working folder."""
        uri = os.environ.get("MLFLOW_TRACKING_URI", "")
        experiment = os.environ.get("MLFLOW_EXPERIMENT_NAME") or cls.experiment
        if uri.startswith("sqlite:///"):
            named = Path(unquote(uri.removeprefix("sqlite:///").partition("?")[0])).resolve()
            return cls(named, "", experiment, named == Path(DEFAULT_FOLDER, DATABASE_NAME).resolve())
        if uri.startswith("file:"):
            from urllib.request import url2pathname

            parts = urlparse(uri)
            server = f"//{parts.netloc}" if os.name == "nt" and parts.netloc not in ("", "localhost") else ""
            uri = url2pathname(server + parts.path)
        elif "://" in uri or uri == "databricks":
            return cls(None, uri, experiment)
        # MLflow no longer keeps runs as plain files, so a folder gets a database inside it.
        return cls((Path(uri or DEFAULT_FOLDER) / DATABASE_NAME).resolve(), "", experiment, True)

    @property
    def obstacle(self) -> str:
        """Why no run can ever be tracked here, and what to do. Empty where one can."""
        if self.database is None or not is_windows_share(self.database):
            return ""
        return (
            f"{self.database.parent} is on a network drive, where MLflow cannot keep runs. Set MLFLOW_TRACKING_URI "
            "to a folder on this computer, such as C:\\railstudy-runs, or to an MLflow server"
        )

    @property
    def is_server(self) -> bool:
        """Whether it is reached over HTTP, and so has a UI of its own."""
        return self.address.startswith(("http://", "https://"))

    @property
    def uri(self) -> str:
        """What MLflow's client is given. It may hold a password, so show `str(location)`."""
        return self.address if self.database is None else sqlite_uri(self.database)

    @property
    def artifacts(self) -> str | None:
        """Beside the database, so that the two move together. A server chooses for itself."""
        return None if self.database is None else artifacts_folder(self.database).as_uri()

    def __str__(self) -> str:
        return self.without_secrets(self.address) if self.database is None else str(self.database)

    @staticmethod
    def without_secrets(text: str) -> str:
        """The text without the user name and password of any address in it."""
        return re.sub(r"(?<=://)[^/\s]*@", "", text)


def is_windows_share(path: PurePath) -> bool:
    """Of a resolved path, in which a mapped drive has become `\\\\server\\share`."""
    drive = path.drive.upper()
    return drive.startswith("\\\\") and not drive.endswith(":")


def is_on_share(path: PurePath) -> bool:
    """Whether a resolved path lies on a file system that is mounted over a network."""
    import psutil

    mounts = [each for each in psutil.disk_partitions(all=True) if path.is_relative_to(each.mountpoint)]
    nearest = max(reversed(mounts), key=lambda each: len(each.mountpoint), default=None)
    return nearest is not None and nearest.fstype.startswith(_NETWORK_FILE_SYSTEMS)


def artifacts_folder(database: Path) -> Path:
    """Where the runs' files are kept, beside the database."""
    return database.parent / "artifacts"


def sqlite_uri(path: Path) -> str:
    """The file's address as SQLAlchemy spells it."""
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(path)).render_as_string()
