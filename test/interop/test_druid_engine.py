"""Jetway beside Druid's own engine, without a cluster: the same rows and specs, and each encoding that Druid writes."""

import json
import shutil
import subprocess
import urllib.request
from pathlib import Path
from random import Random

import numpy as np
import pyarrow as pa
import pytest

from druid_cluster import ingest, serve
from druid_engine import DAY_START, TIME, Job, validate, write_metadata, write_segments
from druid_jobs import DOUBLES, EXPRESSIONS, LONGS, TEXTS, list_of, metric, random_job, transform_jobs

RANDOM_JOBS = {f"random{seed}": random_job(seed) for seed in range(40)}
TRANSFORM_JOBS = transform_jobs()

random = Random(3)
PACKED = {f"bits{bits}": bits for bits in [1, 4, 12, 20, 24, 32, 40, 56]}
ROWS = [
    {
        "ts": DAY_START + row * 7,
        "text": random.choice(TEXTS),
        "id": f"identifier-{row % 700}",
        "tags": random.choice([None, ["b", "a"], ["a"], ["a", None, "é"]]),
        "long": random.choice(LONGS),
        "double": random.choice(DOUBLES),
        "float": random.choice(DOUBLES),
        **{name: random.getrandbits(bits) - 3 for name, bits in PACKED.items()},
        "auto_text": random.choice(TEXTS),
        "auto_long": random.choice(LONGS),
        "auto_double": random.choice(DOUBLES),
        "texts": list_of(random, TEXTS[1:]),
        "longs": list_of(random, LONGS[1:]),
        "mixed": random.choice([None, "a", 7, 1.5]),
        "json": random.choice([None, {"é": [1, 2.5, None, True], "b": {"é": "x" * 80, "n": 2**63 - 1}}, {"k": ""}]),
    }
    for row in range(9000)
]
DIMENSIONS = [
    *["text", "id", {"name": "tags", "multiValueHandling": "ARRAY"}],
    *({"type": name, "name": name} for name in ["long", "double", "float"]),
    *({"type": "long", "name": name} for name in PACKED),
    *({"type": "auto", "name": name} for name in ["auto_text", "auto_long", "auto_double", "texts", "longs", "mixed"]),
    {"type": "json", "name": "json"},
]


def compressed(codec, **more):
    kinds = ["dimensionCompression", "metricCompression", "jsonCompression", "complexMetricCompression"]
    return {**dict.fromkeys(kinds, codec), **more}


def front_coded(version):
    return {"stringDictionaryEncoding": {"type": "frontCoded", "bucketSize": 4, "formatVersion": version}}


ENCODINGS = {
    "lz4_roaring": {},
    "lzf_concise": compressed("lzf", bitmap={"type": "concise"}, **front_coded(0)),
    "zstd_packed": compressed("zstd", longEncoding="auto", **front_coded(1)),
    "uncompressed": compressed("uncompressed"),
    "no_blocks": {"metricCompression": "none", "longEncoding": "auto"},
}
SKETCH = [metric("thetaSketch", "id", "sketch")]
FIXTURES = {name: Job(ROWS, DIMENSIONS, SKETCH, index=index) for name, index in ENCODINGS.items()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("engine")


@pytest.fixture(scope="module")
def payloads(folder):
    return write_segments(folder, {**RANDOM_JOBS, **TRANSFORM_JOBS, **FIXTURES})


@pytest.fixture(scope="module")
def jetway(folder, payloads):
    write_metadata(folder / "metadata.json", list(payloads.values()))
    with serve(folder, {"metadata": str(folder / "metadata.json"), "storage": str(folder / "deep")}) as server:
        yield server


def rows_of(server, table, where="true"):
    return server.query(f"FROM {table} WHERE {where} ORDER BY ALL").to_pylist()


def has_one_order(job):
    """Druid orders arrays by a hash, so rows of equal time may stand otherwise than ours. The validator goes by row."""
    arrays = any(it.get("type") == "auto" for it in job.dimensions)
    return not arrays or (job.granularity == "NONE" and len({row["ts"] for row in job.rows}) == len(job.rows))


def test_random_schemas_pass_druids_validator(folder, jetway):
    pairs = {}
    for name, job in RANDOM_JOBS.items():
        ingest(jetway, f"our_{name}", job.table(), options=job.options())
        [archive] = (folder / "deep" / f"our_{name}").rglob("index.zip")
        shutil.unpack_archive(archive, folder / name / "ours")
        if has_one_order(job):
            pairs[name] = (folder / name / "index", folder / name / "ours")
        # The validator does not compare the metrics' values.
        assert rows_of(jetway, f"our_{name}") == rows_of(jetway, name), name
    *verdicts, control = validate([*pairs.values(), (folder / "random0/index", folder / "random1/ours")])
    assert dict(zip(pairs, verdicts, strict=True)) == dict.fromkeys(pairs, "equal")
    assert control != "equal"


def test_expressions_give_druids_values(jetway):
    job = TRANSFORM_JOBS["expressions"]
    ingest(jetway, "our_expressions", job.table(), options=job.options())
    ours, theirs = (jetway.query(f"FROM {it} ORDER BY __time").to_pydict() for it in ["our_expressions", "expressions"])
    differences = {
        text: {pair for pair in zip(ours[f"e{index}"], theirs[f"e{index}"], strict=True) if pair[0] != pair[1]}
        for index, text in enumerate(EXPRESSIONS)
    }
    assert {text: pairs for text, pairs in differences.items() if pairs} == {}


@pytest.mark.parametrize("name", [name for name in TRANSFORM_JOBS if name.startswith("filter")])
def test_filters_keep_druids_rows(jetway, name):
    job = TRANSFORM_JOBS[name]
    ingest(jetway, f"our_{name}", job.table(), options=job.options())
    assert rows_of(jetway, f"our_{name}") == rows_of(jetway, name)


@pytest.mark.parametrize("name", ENCODINGS)
def test_reads_each_encoding(jetway, name):
    read = jetway.query(f"SELECT epoch_ms(__time) AS ts, * EXCLUDE (__time) FROM {name} ORDER BY ts").to_pylist()
    assert len({row.pop("sketch") for row in read}) == 700
    for row in read:
        row["json"] = row["json"] and json.loads(row["json"])
    assert read == [{**row, "mixed": None if row["mixed"] is None else str(row["mixed"])} for row in ROWS]
    for where, keeps in [
        ("text = '😀'", lambda row: row["text"] == "😀"),
        ("text IS NULL OR auto_long = 7", lambda row: row["text"] is None or row["auto_long"] == 7),
        ("id LIKE 'identifier-1%' AND texts IS NULL", lambda row: row["id"][11] == "1" and row["texts"] is None),
    ]:
        found = jetway.query(f"SELECT epoch_ms(__time) AS ts FROM {name} WHERE {where} ORDER BY ts")["ts"].to_pylist()
        assert found == [row["ts"] for row in ROWS if keeps(row)], where


def test_create_table_then_insert(server):
    with server.connect() as connection, connection.cursor() as cursor:
        cursor.executescript(
            "CREATE TABLE druid.t (name TEXT, __time TIMESTAMP, ok BOOLEAN, fare DECIMAL(9, 2), day DATE)"
        )
        cursor.executescript("INSERT INTO druid.t VALUES ('a', '2024-01-01 00:00:00.001', true, 5, DATE '2024-02-29')")
        cursor.executescript("INSERT INTO druid.t (fare, __time, ok) VALUES (0.1, DATE '2024-01-01', NULL)")
    rows = server.query("SELECT * REPLACE (epoch_ms(__time) AS __time) FROM druid.t ORDER BY __time").to_pylist()
    assert [list(row.values()) for row in rows] == [
        [None, DAY_START, None, 0.1, None],
        ["a", DAY_START + 1, 1, 5.0, "2024-02-29"],
    ]


def test_a_year_of_hours_in_random_order_gives_one_segment_each(tmp_path):
    hours = np.random.default_rng(1).integers(0, 8760, 1_000_000)
    rows = pa.table({"ts": pa.array(DAY_START + hours * 3_600_000).cast(TIME), "hour": hours})
    with serve(tmp_path, {"metadata": str(tmp_path / "metadata.json"), "storage": str(tmp_path / "deep")}) as server:
        ingest(server, "year", rows, options={"segment_granularity": "HOUR", "memory.max_rows": 75_000})
        found = server.query("SELECT hour FROM year WHERE __time >= '2024-12-30'")["hour"].to_pylist()
    assert sorted(found) == sorted(hours[hours >= 8736])
    segments = json.loads((tmp_path / "metadata.json").read_text())["dataSources"][0]["segments"]
    assert [it["payload"]["totalRows"] for it in sorted(segments, key=lambda it: it["id"])] == list(np.bincount(hours))


@pytest.fixture
def hdfs(tmp_path):
    command = [Path(__file__).parent / "druid" / "hdfs" / "hdfs", tmp_path / "hdfs"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield "127.0.0.1:" + next(line for line in process.stdout if line.startswith("port ")).split()[1]


def test_a_real_hdfs(tmp_path, hdfs, folder, payloads, jetway):
    user = subprocess.check_output(["id", "-un"], text=True).strip()
    url = f"http://{hdfs}/webhdfs/v1/druid/0_index.zip?op=CREATE&noredirect=true&user.name={user}"
    location = json.load(urllib.request.urlopen(urllib.request.Request(url, method="PUT")))["Location"]
    urllib.request.urlopen(
        urllib.request.Request(location, (folder / "lz4_roaring/index.zip").read_bytes(), method="PUT")
    )
    load_spec = {"type": "hdfs", "path": "hdfs://namenode:8020/druid/0_index.zip"}
    write_metadata(tmp_path / "metadata.json", [{**payloads["lz4_roaring"], "loadSpec": load_spec}])
    options = {"druid.segment_storage.hdfs.default.fs": "hdfs://namenode:8020"}
    settings = {"metadata": str(tmp_path / "metadata.json"), "storage": f"webhdfs://{user}@{hdfs}/deep storage"}
    with serve(tmp_path, {**settings, "options": options}) as server:
        assert rows_of(server, "lz4_roaring") == rows_of(jetway, "lz4_roaring")
        job = RANDOM_JOBS["random0"]
        ingest(server, "ours", job.table(), options=job.options())
        assert rows_of(server, "ours") == rows_of(jetway, "random0")
    [segment] = json.loads((tmp_path / "metadata.json").read_text())["dataSources"][-1]["segments"]
    path = segment["payload"]["loadSpec"]["path"]
    assert path.startswith("hdfs://namenode:8020/deep storage/ours/") and path.endswith("/0_index.zip")
    markers = f"http://{hdfs}/webhdfs/v1/deep%20storage/.jetway-staging?op=LISTSTATUS&user.name={user}"
    assert json.load(urllib.request.urlopen(markers))["FileStatuses"]["FileStatus"] == []
