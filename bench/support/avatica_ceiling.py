"""The most that a Phoenix query server can give: frames are fetched on several connections and thrown away."""

import http.client
import uuid
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import urlsplit

from phoenixdb.avatica.proto import common_pb2, requests_pb2, responses_pb2

FRAME_ROWS = 2000
FIRST_ROWS = 100


def discard_rows(url: str, queries: list[str]) -> int:
    with ThreadPoolExecutor(len(queries)) as pool:
        return sum(pool.map(lambda sql: _discard(url, sql), queries))


def _discard(url: str, sql: str) -> int:
    socket, connection = http.client.HTTPConnection(urlsplit(url).netloc), str(uuid.uuid4())

    def call(name: str, **fields: Any) -> bytes:
        request = getattr(requests_pb2, f"{name}Request")(connection_id=connection, **fields)
        envelope = common_pb2.WireMessage(
            name=f"org.apache.calcite.avatica.proto.Requests${name}Request", wrapped_message=request.SerializeToString()
        )
        socket.request("POST", "/", envelope.SerializeToString(), {"content-type": "application/x-google-protobuf"})
        response = socket.getresponse()
        body = response.read()
        if response.status != 200:
            raise RuntimeError(f"{name} failed: {body[:500]!r}")
        return bytes(common_pb2.WireMessage.FromString(body).wrapped_message)

    call("OpenConnection")
    statement = responses_pb2.CreateStatementResponse.FromString(call("CreateStatement")).statement_id
    call("PrepareAndExecute", statement_id=statement, sql=sql, max_rows_total=-1, first_frame_max_size=FIRST_ROWS)
    rows = FIRST_ROWS
    while not _is_last(reply := call("Fetch", statement_id=statement, frame_max_size=FRAME_ROWS)):
        rows += FRAME_ROWS
    rows += len(responses_pb2.FetchResponse.FromString(reply).frame.rows)
    call("CloseStatement", statement_id=statement)
    call("CloseConnection")
    socket.close()
    return rows


def _is_last(reply: bytes) -> bool:
    """With no offset asked for, a frame starts with its `done` field or else with a row."""
    start = next(at for at in range(1, 6) if reply[at] < 0x80) + 1
    return reply[start] != 0x1A
