"""Which store to use, and how to keep MLflow from contacting anything else."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlparse

DEFAULT_FOLDER = "mlruns"
DATABASE_NAME = "mlflow.db"
QUIET_ENVIRONMENT = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}


@dataclass(frozen=True)
class Location:
    """A SQLite file, or else the address of a server or of another database."""

    database: Path | None
    address: str = ""
    experiment: str = "railstudy"

    @classmethod
    def current(cls) -> "Location":
        uri = os.environ.get("MLFLOW_TRACKING_URI", "")
        experiment = os.environ.get("MLFLOW_EXPERIMENT_NAME") or cls.experiment
        if uri.startswith("sqlite:///"):
            return cls(
                Path(unquote(uri.removeprefix("sqlite:///").partition("?")[0])).resolve(), "", experiment
            )
        if uri.startswith("file:"):
            from urllib.request import url2pathname

            uri = url2pathname(urlparse(uri).path)
        elif "://" in uri or uri == "databricks":
            return cls(None, uri, experiment)
        # MLflow no longer keeps runs as plain files, so a folder gets a database inside it.
        return cls((Path(uri or DEFAULT_FOLDER) / DATABASE_NAME).resolve(), "", experiment)

    @property
    def is_server(self) -> bool:
        return self.address.startswith(("http://", "https://"))

    @property
    def uri(self) -> str:
        return self.address if self.database is None else sqlite_uri(self.database)

    @property
    def artifacts(self) -> str | None:
        """Beside the database, so that the two move together. A server chooses for itself."""
        return None if self.database is None else artifacts_folder(self.database).as_uri()

    def __str__(self) -> str:
        return self.without_secrets(self.address) if self.database is None else str(self.database)

    @staticmethod
    def without_secrets(text: str) -> str:
        return re.sub(r"(?<=://)[^/\s]*@", "", text)


def artifacts_folder(database: Path) -> Path:
    return database.parent / "artifacts"


def sqlite_uri(path: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(path)).render_as_string()
