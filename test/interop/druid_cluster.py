"""A real Druid cluster with a Jetway server on the same metadata store and deep storage."""

import json
import os
import subprocess
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import boto3  # type: ignore[import-untyped]
import pyarrow as pa

from jetway_server import Server

SCRIPT = Path(__file__).parent / "druid" / "druid"
WAIT_SECONDS = 180
NO_LOOKUPS = {"AWS_EC2_METADATA_DISABLED": "true"}


def ingest(
    server: Server, table: str, rows: pa.Table, mode: Any = "create", options: Mapping[str, Any] | None = None
) -> int:
    """Options go without their `druid.` prefix, and those that are not text go as JSON."""
    headers = {
        name if name.startswith("jetway.") else f"druid.{name}": value if isinstance(value, str) else json.dumps(value)
        for name, value in (options or {}).items()
    }
    # ADBC limits a message to 16 MiB, and sends no schema without a batch.
    batches = rows.to_batches(8192) or [pa.RecordBatch.from_pylist([], rows.schema)]
    reader = pa.RecordBatchReader.from_batches(rows.schema, batches)
    with server.connect(headers) as connection, connection.cursor() as cursor:
        return cursor.adbc_ingest(table, reader, mode, catalog_name="druid")


def serve(folder: Path, settings: Mapping[str, Any]) -> Server:
    config = Path(tempfile.mkdtemp(dir=folder)) / "jetway.json"
    config.write_text(json.dumps({"catalogs": {"druid": {"type": "druid", **settings}}}))
    return Server(config=config, env=NO_LOOKUPS)


@dataclass
class Cluster:
    folder: Path
    addresses: dict[str, str]

    @property
    def settings(self) -> dict[str, Any]:
        """A Jetway catalog for this cluster."""
        known = self.addresses
        login = {"region": "us-east-1", "access_key_id": "test", "secret_access_key": "test"}
        s3 = {"s3": {"endpoint": known["s3Endpoint"], **login}} if "s3Endpoint" in known else {}
        return {
            "metadata": known["metadataUrl"],
            "storage": known["deepStorage"],
            "coordinator": known["coordinator"],
            **s3,
        }

    def s3(self) -> Any:
        login = {"aws_access_key_id": "test", "aws_secret_access_key": "test", "region_name": "us-east-1"}
        return boto3.client("s3", endpoint_url=self.addresses["s3Endpoint"], **login)

    def stored_files(self) -> set[str]:
        if "s3Endpoint" in self.addresses:
            pages = self.s3().get_paginator("list_objects_v2").paginate(Bucket="druid")
            return {item["Key"] for page in pages for item in page.get("Contents", [])}
        return {str(path) for path in Path(self.addresses["deepStorage"]).rglob("*") if path.is_file()}

    @property
    def postgresql(self) -> bool:
        return self.addresses["metadataUrl"].startswith("postgresql")

    def metadata(self, sql: str) -> list[str]:
        """Runs SQL with the database's own client. Names are quoted with backticks."""
        url = self.addresses["metadataUrl"]
        psql = ["psql", url, "-qAt", "-v", "ON_ERROR_STOP=1"]
        mariadb = [
            "mariadb",
            "--no-defaults",
            "-h127.0.0.1",
            f"-P{urlsplit(url).port}",
            "-udruid",
            "-pdruid",
            "-N",
            "druid",
        ]
        command, text = (psql, sql.replace("`", '"')) if self.postgresql else (mariadb, sql)
        return subprocess.check_output(command, input=text, text=True).splitlines()

    def blob(self, value: Any) -> str:
        digits = json.dumps(value).encode().hex()
        return f"decode('{digits}', 'hex')" if self.postgresql else f"X'{digits}'"

    def publish(self, payloads: Sequence[Mapping[str, Any]]) -> None:
        """Adds segments that Druid's engine wrote, zipped for S3 and as they are for a folder."""
        now = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        rows = []
        for payload in payloads:
            name, version, (start, end) = payload["dataSource"], payload["version"], payload["interval"].split("/")
            folder = Path(payload["loadSpec"].get("path", ""))
            if "s3Endpoint" in self.addresses and folder.name:
                key = f"engine/{name}/{folder.parent.name}/index.zip"
                self.s3().put_object(Bucket="druid", Key=key, Body=folder.with_suffix(".zip").read_bytes())
                payload = {**payload, "loadSpec": {"type": "s3_zip", "bucket": "druid", "key": key}}
            texts = ", ".join(
                f"'{it}'" for it in [f"{name}_{start}_{end}_{version}", name, now, start, end, version, now]
            )
            rows.append(f"({texts}, true, true, {self.blob(payload)})")
        columns = "id, dataSource, created_date, start, `end`, version, used_status_last_updated, partitioned, used"
        self.metadata(f"INSERT INTO druid_segments ({columns}, payload) VALUES {', '.join(rows)}")

    def ask(self, sql: str) -> list[list[Any]]:
        body = json.dumps({"query": sql, "resultFormat": "array", "context": {"sqlStringifyArrays": False}})
        url = f"{self.addresses['broker']}/druid/v2/sql"
        try:
            with urllib.request.urlopen(
                urllib.request.Request(url, body.encode(), {"content-type": "application/json"})
            ) as it:
                rows: list[list[Any]] = json.load(it)
                return rows
        except urllib.error.HTTPError as error:
            raise RuntimeError(error.read().decode()) from None

    def await_answer(self, sql: str, expected: list[list[Any]]) -> None:
        """The Broker learns of segments a moment after they load."""
        deadline = time.monotonic() + WAIT_SECONDS
        while True:
            try:
                answer: object = self.ask(sql)
            except RuntimeError as error:
                answer = error
            if answer == expected:
                return
            assert time.monotonic() < deadline, f"{sql} gives {answer}, not {expected}"
            time.sleep(0.3)


@contextmanager
def running_cluster(metadata: str, storage: str) -> Iterator[Cluster]:
    # PostgreSQL's user cannot enter pytest's own temporary folders.
    with tempfile.TemporaryDirectory(prefix="jetway-druid-") as folder:
        environment = {**os.environ, "DRUID_METADATA": metadata, "DRUID_STORAGE": storage}
        try:
            yield Cluster(Path(folder), json.loads(subprocess.check_output([SCRIPT, "start", folder], env=environment)))
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)
