"""Segments from Druid's own engine, and its validator."""

import json
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from druid_cluster import SCRIPT

DAY_START = 1_704_067_200_000
DAY = "2024-01-01T00:00:00.000Z/2024-01-02T00:00:00.000Z"
TIME = pa.timestamp("ms", "UTC")


@dataclass
class Job:
    """Rows with their time in `ts`, and the specs that both Druid and Jetway take."""

    rows: list[dict[str, Any]]
    dimensions: list[Any]
    metrics: list[dict[str, Any]] = field(default_factory=list)
    granularity: str = "NONE"
    rollup: bool = False
    index: dict[str, Any] = field(default_factory=dict)
    transform: dict[str, Any] | None = None

    def table(self) -> pa.Table:
        table = pa.Table.from_pylist(self.rows)
        return table.set_column(table.column_names.index("ts"), "ts", table["ts"].cast(TIME))

    def options(self) -> dict[str, Any]:
        return {
            "dimensions_spec": {"dimensions": self.dimensions},
            "metrics_spec": self.metrics,
            "query_granularity": self.granularity,
            "segment.rollup": self.rollup,
            "bitmap_factory": self.index.get("bitmap", {}).get("type", "roaring"),
            **({"transform_spec": self.transform} if self.transform else {}),
        }


def write_segments(folder: Path, jobs: Mapping[str, Job]) -> dict[str, dict[str, Any]]:
    """Gives each job's payload. Its segment is `NAME/index`, and zipped beside that."""
    arguments = []
    for name, job in jobs.items():
        spec = {
            "timestampSpec": {"column": "ts", "format": "millis"},
            "dimensionsSpec": {"dimensions": job.dimensions},
            "metricsSpec": job.metrics,
            "granularitySpec": {"queryGranularity": job.granularity, "rollup": job.rollup},
            "indexSpec": job.index,
            "transformSpec": job.transform,
        }
        (folder / name).mkdir()
        (folder / name / "spec").write_text(json.dumps(spec))
        (folder / name / "rows").write_text("".join(json.dumps(row) + "\n" for row in job.rows))
        arguments += [folder / name / part for part in ["spec", "rows", "index"]]
    reports = subprocess.check_output([SCRIPT, "write-segments", *arguments], text=True).splitlines()
    payloads = {}
    for (name, job), report in zip(jobs.items(), reports, strict=True):
        index = str(folder / name / "index")
        shutil.make_archive(index, "zip", index)
        payloads[name] = {
            "dataSource": name,
            "interval": DAY,
            "version": "2024-02-01T00:00:00.000Z",
            "loadSpec": {"type": "local", "path": index},
            "dimensions": ",".join(it if isinstance(it, str) else it["name"] for it in job.dimensions),
            "metrics": ",".join(metric["name"] for metric in job.metrics),
            "shardSpec": {"type": "numbered", "partitionNum": 0, "partitions": 1},
            "binaryVersion": 9,
            "size": json.loads(report)["bytes"],
        }
    return payloads


def validate(pairs: Sequence[tuple[Path, Path]]) -> list[str]:
    folders = [folder for pair in pairs for folder in pair]
    return subprocess.check_output([SCRIPT, "validate", *folders], text=True).splitlines()


def write_metadata(path: Path, payloads: Sequence[Mapping[str, Any]]) -> None:
    """An embedded metadata store, in the format that the docs describe."""
    sources: dict[str, list[Any]] = {}
    for number, payload in enumerate(payloads):
        sources.setdefault(payload["dataSource"], []).append({"id": f"segment{number}", "payload": payload})
    listed = [{"name": name, "segments": segments} for name, segments in sources.items()]
    path.write_text(json.dumps({"format": 1, "revision": "test", "dataSources": listed}))
