"""Runs a real Phoenix, and asks its thick JDBC driver."""

import json
import os
import subprocess
import tempfile
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jetway_server import Server

SCRIPT = Path(__file__).parent / "phoenix" / "phoenix"
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class Phoenix:
    folder: Path
    url: str
    control: str

    def thick(self, *statements: str, **properties: str) -> list[list[Any]]:
        """BIGINT, DECIMAL and instants come as text, and bytes as hexadecimal."""
        rows: list[list[Any]] = self._ask("sql", statements=statements, properties=properties)
        return rows

    def flush(self, table: str) -> None:
        """Moves the table's rows from the region server's memory into files."""
        self._ask("flush", table=table)

    def jetway(self, **settings: Any) -> Server:
        """A Jetway whose one catalog, `phoenix`, is this."""
        config = self.folder / "jetway.json"
        config.write_text(json.dumps({"catalogs": {"phoenix": {"type": "phoenix", "url": self.url, **settings}}}))
        return Server(config=config)

    def _ask(self, action: str, **request: Any) -> Any:
        try:
            with DIRECT.open(f"{self.control}/{action}", json.dumps(request).encode()) as response:
                return json.load(response)
        except urllib.error.HTTPError as error:
            raise RuntimeError(error.read().decode()) from None


@contextmanager
def running_phoenix(java_options: str = "") -> Iterator[Phoenix]:
    with tempfile.TemporaryDirectory(prefix="jetway-phoenix-") as folder:
        try:
            environment = {**os.environ, "PHOENIX_JAVA_OPTS": java_options}
            ready = json.loads(subprocess.check_output([SCRIPT, "start", folder], env=environment))
            yield Phoenix(Path(folder), ready["url"], ready["control"])
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)
