import gc
import subprocess
import sys

import pyarrow as pa
import pytest
from pyarrow import flight

from flight_sql import command, field
from samples import ENDLESS_ROWS, ORDERS, await_idle, write_samples

sql = flight.FlightDescriptor.for_command
path = flight.FlightDescriptor.for_path


@pytest.fixture(scope="module", autouse=True)
def samples(data):
    write_samples(data)


@pytest.fixture
def client(server):
    with server.flight() as opened:
        yield opened


def fetch(client, descriptor, options=None):
    info = client.get_flight_info(descriptor, options)
    streams = [client.do_get(endpoint.ticket, options) for endpoint in info.endpoints]
    table = pa.concat_tables(stream.read_all() for stream in streams)
    table.validate(full=True)
    assert table.schema.equals(info.schema, check_metadata=True)
    return table


def test_raw_sql_paths_and_commands(client):
    statement = command("CommandStatementQuery", field(1, b"SELECT * FROM orders"))
    for descriptor in (sql("SELECT * FROM orders"), path("orders"), path("local", "main", "orders"), statement):
        assert fetch(client, descriptor) == ORDERS
        assert client.get_schema(descriptor).schema == ORDERS.schema


def test_browsing(client):
    flights = {tuple(info.descriptor.path): info.schema for info in client.list_flights()}
    assert flights[b"local", b"main", b"orders"] == ORDERS.schema
    assert "CancelFlightInfo" in [action.type for action in client.list_actions()]
    assert fetch(client, command("CommandGetCatalogs"))["catalog_name"].to_pylist() == ["druid", "local"]
    facts = {row["info_name"]: row["value"] for row in fetch(client, command("CommandGetSqlInfo")).to_pylist()}
    assert (facts[0], facts[8], facts[517]) == ("Jetway", 0, [])


def test_every_listed_type_and_function_exists(client):
    names = fetch(client, command("CommandGetXdbcTypeInfo"))["type_name"].to_pylist()
    schema = fetch(client, sql("SELECT " + ", ".join(f"NULL::{name}" for name in names))).schema
    assert [column.metadata[b"ARROW:FLIGHT:SQL:TYPE_NAME"].decode() for column in schema] == names
    facts = {row["info_name"]: row["value"] for row in fetch(client, command("CommandGetSqlInfo")).to_pylist()}
    for function in facts[509] + facts[510] + facts[511] + facts[512]:
        try:
            client.get_schema(sql(f"SELECT {function}(NULL)"))
        except pa.ArrowInvalid as error:
            assert "does not exist" not in str(error)


def test_a_password_gives_a_token(client):
    options = flight.FlightCallOptions(headers=[client.authenticate_basic_token("me", "secret")])
    assert fetch(client, path("events"), options).num_rows == 4000


def test_writing_to_a_path_creates_and_appends(client):
    for _ in range(2):
        writer, replies = client.do_put(path("copied"), ORDERS.schema)
        writer.write_table(ORDERS)
        writer.done_writing()
        assert replies.read().to_pybytes() == bytes([8, 3])
        writer.close()
    assert fetch(client, sql("SELECT count(*) AS n FROM copied"))["n"].to_pylist() == [6]


def test_raw_sql_takes_uploaded_parameters(client):
    fetch(client, sql("CREATE TABLE bound (n INTEGER)"))
    rows = pa.table({"n": [1, 2]})
    with client.do_put(sql("INSERT INTO bound VALUES (? * 10)"), rows.schema)[0] as writer:
        writer.write_table(rows)
    assert fetch(client, path("bound"))["n"].to_pylist() == [10, 20]


def test_pyarrow_finishes_the_upload_of_a_dropped_writer(server, client):
    """docs/clients.md warns of this. On the wire it is the same as done_writing."""
    writer, replies = client.do_put(path("dropped"), ORDERS.schema)
    writer.write_table(ORDERS)
    del writer, replies
    gc.collect()
    await_idle(server.pid)
    assert fetch(client, path("dropped")) == ORDERS


UPLOADER = """
import os, signal, sys, numpy, pyarrow as pa
from pyarrow import flight

table = pa.table({"n": numpy.arange(3_000_000)})
writer, _ = flight.connect(sys.argv[1]).do_put(flight.FlightDescriptor.for_path("killed"), table.schema)
writer.write_table(table, 100_000)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_killed_writer_commits_nothing(server, client):
    assert subprocess.run([sys.executable, "-c", UPLOADER, server.url], timeout=120).returncode == -9
    await_idle(server.pid)
    with pytest.raises(KeyError):
        client.get_schema(path("killed"))


def test_errors(client):
    ticket = client.get_flight_info(path("orders")).endpoints[0].ticket.ticket
    with pytest.raises(pa.ArrowInvalid, match="ticket was altered"):
        client.do_get(flight.Ticket(ticket[:20] + bytes([ticket[20] ^ 1]) + ticket[21:])).read_all()
    with pytest.raises(KeyError, match="nothing"):
        client.get_flight_info(path("nothing"))
    with pytest.raises(pa.ArrowInvalid, match="jetway.max_endpoints"):
        client.get_flight_info(path("orders"), flight.FlightCallOptions(headers=[(b"jetway.max_endpoint", b"1")]))
    with pytest.raises(pa.ArrowNotImplementedError, match="Substrait"):
        client.get_flight_info(command("CommandStatementSubstraitPlan"))
    with pytest.raises(pa.ArrowInvalid, match="cookie"):
        catalog = field(1, field(1, b"catalog") + field(2, field(1, b"druid")))
        list(client.do_action(("SetSessionOptions", catalog)))


def test_cancelling_a_stream(server, client):
    stream = client.do_get(client.get_flight_info(sql(ENDLESS_ROWS)).endpoints[0].ticket)
    assert stream.read_chunk().data.num_rows > 0
    stream.cancel()
    await_idle(server.pid)


def test_cancel_flight_info(server, client):
    info = client.get_flight_info(sql(ENDLESS_ROWS))
    stream = client.do_get(info.endpoints[0].ticket)
    stream.read_chunk()
    [result] = client.do_action(("CancelFlightInfo", field(1, info.serialize())))
    assert result.body.to_pybytes() == bytes([8, 1])
    # Not read_all, which turns this status into KeyboardInterrupt.
    with pytest.raises(pa.ArrowCancelled, match="query was cancelled"):
        for _ in stream:
            pass
    await_idle(server.pid)
