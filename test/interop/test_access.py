import json
import re
import signal
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import count

import pyarrow as pa
import pytest
import requests
from adbc_driver_manager import AdbcStatement, AdbcStatusCode, Error
from pyarrow import flight

from access_clients import Adbc, Jdbc, Login, Pyarrow
from credentials import AUDIENCE, ISSUER, IdentityProvider, write_certificates
from jetway_server import Server
from samples import ENDLESS_ROWS, EVENTS, write_samples

PASSWORD = "p@ss:wörd/+ &="
WHO = "SELECT current_catalog()"
ALL_EVENTS = sorted(map(str, EVENTS["n"].to_pylist()))
configurations = count()


@pytest.fixture(scope="module")
def provider(data):
    return IdentityProvider(data / "keys.json")


@pytest.fixture(scope="module")
def start(data, provider):
    """Starts servers that differ only in the given settings."""
    write_certificates(data)
    (data / "lake").mkdir()
    write_samples(data / "lake")
    common = {
        "signing_key": "a signing key for tests",
        "log_level": "debug",
        "tls": {"cert": "server.pem", "key": "server.key"},
        "jwt": {"issuer": ISSUER, "audience": AUDIENCE, "jwks_file": "keys.json"},
        "catalogs": {name: {"type": "parquet", "path": name} for name in ("lake", "pond", "vault")},
        "users": {"analyst": {"password": PASSWORD, "read": ["lake.main.events", "pond"], "write": ["pond"]}},
    }
    with ExitStack() as servers:

        def start_one(**settings):
            config = data / f"jetway-{next(configurations)}.json"
            config.write_text(json.dumps({**common, **settings}))
            return servers.enter_context(Server(config=config))

        yield start_one


@pytest.fixture(scope="module")
def server(start):
    return start()


@pytest.fixture(scope="module")
def mutual(start):
    return start(tls={"cert": "server.pem", "key": "server.key", "client_ca": "authority.pem"})


@pytest.fixture(scope="module")
def logins(data, server, provider):
    nobody = Login(roots=data / "authority.pem")
    password = replace(nobody, user="analyst", password=PASSWORD)
    return {
        "none": nobody,
        "password": password,
        "token": replace(nobody, token=Pyarrow(server.url, password).token),
        "jwt": replace(nobody, token=provider.token("analyst")),
    }


@pytest.fixture(scope="module")
def jdbc():
    client = Jdbc()
    yield client
    client.process.communicate(timeout=60)


@pytest.fixture
def adbc():
    with ExitStack() as connections:

        def connect_one(url, login):
            client = Adbc(url, login)
            connections.enter_context(client.connection)
            return client

        yield connect_one


@pytest.fixture(params=["adbc", "jdbc", "pyarrow"])
def connect(request, adbc, jdbc):
    return {"adbc": adbc, "jdbc": jdbc.connect, "pyarrow": Pyarrow}[request.param]


each_login = pytest.mark.parametrize("kind", ["password", "token", "jwt"])


def logged(server, **fields):
    lines = [json.loads(line) for line in server.log().split("\n")[:-1]]
    return [line for line in lines if fields.items() <= line.items()]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@each_login
def test_a_login_reads_what_its_rights_cover(connect, server, logins, kind):
    client = connect(server.url, logins[kind])
    assert sorted(client.values("SELECT n FROM events")) == ALL_EVENTS
    assert client.values("SHOW TABLES") == ["events"]
    with pytest.raises(Exception, match='does not have the read right on "lake.main.orders"') as refusal:
        client.values("FROM events WHERE n IN (SELECT id FROM orders)")
    call = re.search(r"\[id (\w+)\]", str(refusal.value))[1]
    eventually(lambda: logged(server, id=call, user="analyst", status="PERMISSION_DENIED"))
    assert (logins[kind].token or PASSWORD) not in server.log()


@pytest.mark.parametrize("kind", ["none", "password", "token", "expired", "unknown"])
def test_a_wrong_login_is_told_why(connect, server, logins, provider, kind):
    changes, message = {
        "none": ({}, "needs a login"),
        "password": ({"user": "analyst", "password": "guess"}, "password is wrong"),
        "token": ({"token": logins["token"].token[:-4]}, "token was altered"),
        "expired": ({"token": provider.token("analyst", -60)}, "token has expired"),
        "unknown": ({"token": provider.token("visitor")}, 'no user "visitor"'),
    }[kind]
    with pytest.raises(Exception, match=message):
        connect(server.url, replace(logins["none"], **changes)).values(WHO)


def test_adbc_browses_only_what_it_may_use(adbc, server, logins):
    connection = adbc(server.url, logins["password"]).connection
    catalogs = connection.adbc_get_objects(depth="tables").read_all().to_pylist()
    assert [catalog["catalog_name"] for catalog in catalogs] == ["lake", "pond"]
    assert [table["table_name"] for table in catalogs[0]["catalog_db_schemas"][0]["db_schema_tables"]] == ["events"]
    with connection.cursor() as cursor, pytest.raises(Error, match="write right") as refusal:
        cursor.adbc_ingest("events", EVENTS, mode="append")
    assert refusal.value.status_code == AdbcStatusCode.UNAUTHORIZED


@each_login
def test_adbc_changes_the_catalog_of_one_connection(adbc, server, logins, kind):
    client = adbc(server.url, logins[kind])
    client.connection.adbc_current_catalog = "pond"
    assert client.values(WHO) == ["pond"]
    with pytest.raises(Error, match='any right on "vault"'):
        client.connection.adbc_current_catalog = "vault"
    assert client.values(WHO) == ["pond"]
    assert adbc(server.url, logins[kind]).values(WHO) == ["lake"]


@each_login
def test_jdbc_takes_the_catalog_from_its_url_alone(jdbc, server, logins, kind):
    assert jdbc.connect(server.url, logins[kind], catalog="pond").values(WHO) == ["pond"]
    jdbc.set_catalog("lake")
    assert jdbc.values(WHO) == ["pond"]
    with pytest.raises(RuntimeError, match='any right on "vault"'):
        jdbc.connect(server.url, logins[kind], catalog="vault")


def test_a_server_of_another_authority_is_refused(connect, server, logins, data):
    with pytest.raises(Exception, match="(?i)certificate|handshake"):
        connect(server.url, replace(logins["token"], roots=data / "stranger.pem")).values(WHO)


def test_mutual_tls_needs_a_certificate_and_a_login(connect, mutual, logins, data):
    assert connect(mutual.url, replace(logins["password"], certificate=data / "client.pem")).values(WHO) == ["lake"]
    with pytest.raises(Exception, match="needs a login"):
        connect(mutual.url, replace(logins["none"], certificate=data / "client.pem")).values(WHO)
    for certificate in (None, data / "stranger.pem"):
        with pytest.raises(Exception, match="(?i)unavailable"):
            connect(mutual.url, replace(logins["token"], certificate=certificate)).values(WHO)


def test_only_adbc_follows_the_renewal_of_a_token(start, adbc, jdbc, logins):
    brief = start(limits={"token_seconds": 6})
    others = [connect(brief.url, logins["password"]) for connect in (jdbc.connect, Pyarrow)]
    client = adbc(brief.url, logins["password"])
    client.connection.adbc_current_catalog = "pond"
    until = time.monotonic() + 7
    while time.monotonic() < until:
        assert client.values(WHO) == ["pond"]
        for other in others:
            with suppress(RuntimeError, flight.FlightUnauthenticatedError):
                other.values(WHO)
        time.sleep(0.5)
    for other in others:
        with pytest.raises(Exception, match="token expired"):
            other.values(WHO)


@contextmanager
def running(client, sql):
    """An open stream. It is not prepared, since closing a prepared statement fails once its server is gone."""
    with AdbcStatement(client.connection.adbc_connection) as statement:
        statement.set_sql_query(sql)
        with pa.RecordBatchReader.from_stream(statement.execute_query()[0]) as reader:
            yield reader


def streams(server):
    return len(logged(server, rpc="DoGet", status="OK", user="analyst", catalogs=["lake"]))


@pytest.fixture(scope="module")
def replicas(start, server):
    """One that plans, and the two that it advertises. Each needs its port before another can name it."""
    second = start()
    return start(locations=[server.url, second.url]), server, second


@each_login
def test_streams_spread_over_the_locations(connect, replicas, logins, kind):
    before = [streams(replica) for replica in replicas]
    assert sorted(connect(replicas[0].url, logins[kind]).values("SELECT n FROM events")) == ALL_EVENTS
    eventually(lambda: [streams(replica) - was for replica, was in zip(replicas, before, strict=True)] == [0, 2, 2])


def test_a_location_that_drains_or_is_down_is_passed_over(start, server, adbc, jdbc, logins):
    leaving = start()
    planner = start(locations=[server.url, leaving.url])
    clients = [connect(planner.url, logins["password"]) for connect in (adbc, jdbc.connect, Pyarrow)]

    def read_all():
        for client in clients:
            assert sorted(client.values("SELECT n FROM events")) == ALL_EVENTS

    read_all()
    with running(adbc(leaving.url, logins["password"]), ENDLESS_ROWS) as reader:
        reader.read_next_batch()  # The driver opens the stream in the background.
        leaving.process.send_signal(signal.SIGTERM)
        eventually(lambda: logged(leaving, msg="Draining"))
        read_all()
        assert logged(leaving, status="UNAVAILABLE")
        leaving.process.kill()
        leaving.process.wait()
    read_all()


def test_sigterm_lets_a_stream_and_an_upload_finish(start, server, adbc, logins):
    leaving = start(http_port=0, limits={"shutdown_seconds": 120})
    ready = f"http://127.0.0.1:{logged(leaving, msg='Serving health checks and metrics')[0]['port']}/readyz"
    reader, writer, late = (adbc(leaving.url, logins["password"]) for _ in range(3))
    rows = 20_000_000  # More than the buffers on the way hold.

    def batches():
        yield from EVENTS.to_batches()
        eventually(lambda: "jetway_running_calls 2" in requests.get(ready.replace("readyz", "metrics")).text)
        leaving.process.send_signal(signal.SIGTERM)
        eventually(lambda: requests.get(ready).status_code == 503)
        yield from EVENTS.to_batches()

    with running(reader, f"FROM range({rows})") as reading, writer.connection.cursor() as writing:
        upload = pa.RecordBatchReader.from_batches(EVENTS.schema, batches())
        assert writing.adbc_ingest("drained", upload, catalog_name="pond") == 8000
        with pytest.raises(Error, match="shutting down"):
            late.values(WHO)
        assert sum(batch.num_rows for batch in reading) == rows
    assert leaving.process.wait(60) == 0
    assert adbc(server.url, logins["token"]).values("SELECT count(*) FROM pond.drained") == ["8000"]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_stream_that_is_cut_ends_in_an_error(start, adbc, logins, stop):
    leaving = start(limits={"shutdown_seconds": 1})
    with running(adbc(leaving.url, logins["password"]), ENDLESS_ROWS) as reader:
        reader.read_next_batch()
        leaving.process.send_signal(stop)
        assert leaving.process.wait(60) == 0
        with pytest.raises(Exception, match="(?i)unavailable"):
            reader.read_all()
