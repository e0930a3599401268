import subprocess
from pathlib import Path

import pytest

from samples import await_idle, write_samples

HERE = Path(__file__).parent

EXPECTED = {
    "product": "Jetway",
    "failing metadata": "{}",
    "catalogs": "[druid, local]",
    "schemas": "[druid|druid, local|main]",
    "table types": "[TABLE]",
    "tables": "[damaged, events, orders]",
    "columns": "[events|part|BIGINT|0, orders|price|DECIMAL|2, orders|placed|TIMESTAMP|6, orders|paid|BOOLEAN|null]",
    "keys": "[[], [], [], []]",
    "catalog in the URL": "[druid]",
    "catalog with a password": "[druid]",
    "catalog with a token": "[druid]",
    "default catalog": "[main]",
    "values": "[1|it's|1.50|0.5|1969-12-31|2024-01-02 03:04:05.678|true|18446744073709551615]",
    "nested values": '[[1,2]|{"a":"b"}]',
    "all endpoints": "4000",
    "no rows": "[]",
    "precision": "[1, 10, 2]",
    "cancel": "[1]",
    **{f"bind {column}": "[1]" for column in ("id", "name", "price", "ratio", "day", "placed", "paid", "big")},
    "bind null": "[9007199254740993]",
    "bind unknown type": "[text]",
    "bind cast": "[42]",
    "bind time": "[03:04:05]",
    "bind instant": "[1234]",
    "bind limit": "[0, 1]",
    "bind another setter": "[1]",
    "bind narrow argument": "[1.3]",
    "bind fraction": "[2]",
    "bind microseconds": "[1]",
    "bind again": "[[5], [6]]",
    "write": "[2, 2, [1|null, 2|null, 3|null, 4|null, 5|2024-01-02 03:04:05.678, 6|2024-01-02 03:04:05.678]]",
}

FAILURES = {
    "unknown catalog": "nowhere",
    "unknown option": "jetway.colour",
    "unknown table": "nothing",
    "late failure": "late failure",
    "bind wide integer": "4294967297",
    "bind integer to unknown": "Utf8",
}


@pytest.fixture(scope="module")
def seen(server, data):
    write_samples(data)
    driver = subprocess.check_output([HERE / "jdbc-driver"], text=True).strip()
    url = server.url.replace("grpc://", "jdbc:arrow-flight-sql://") + "/?useEncryption=false"
    java = ["java", "--add-opens=java.base/java.nio=ALL-UNNAMED", "-Duser.timezone=UTC", "-XX:TieredStopAtLevel=1"]
    output = subprocess.check_output([*java, "-cp", driver, HERE / "jdbc/JdbcChecks.java", url], text=True, timeout=180)
    return dict(line.split("\t", 1) for line in output.splitlines())


@pytest.mark.parametrize("name", EXPECTED)
def test_success(seen, name):
    assert seen[name] == EXPECTED[name]


@pytest.mark.parametrize("name", FAILURES)
def test_failure(seen, name):
    assert seen[name].startswith("failed") and FAILURES[name] in seen[name]


def test_nothing_is_left_running_or_unchecked(seen, server):
    assert set(seen) == set(EXPECTED) | set(FAILURES)
    await_idle(server.pid)
