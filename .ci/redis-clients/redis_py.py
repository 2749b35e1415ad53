"""Uses the server at the URL in the first argument through redis-py."""
import sys

import redis

client = redis.Redis.from_url(sys.argv[1], client_name="test")
assert client.ping()
assert client.set("login", "ada", ex=1000, nx=True)
assert client.set("login", "bob", nx=True) is None
assert client.getex("login", ex=2000) == b"ada"
assert client.ttl("login") > 1900
assert client.mset({"bytes": b"\0\r\n\xff", "other": "x"})
assert client.mget("bytes", "absent") == [b"\0\r\n\xff", None]
assert client.pipeline().incr("n").expire("n", 1000).execute() == [1, True]
assert sorted(client.scan_iter()) == [b"bytes", b"login", b"n", b"other"]
assert client.info()["db0"]["keys"] == 4

# It sends all of a pipeline before it reads, and here the sockets hold neither requests nor replies.
value = b"x" * 1000
pipeline = client.pipeline(transaction=False)
for i in range(10_000):
    pipeline.set(i, value).get(i)
assert pipeline.execute() == [True, value] * 10_000

try:
    client.hset("h", "f", "v")
    sys.exit("HSET was taken")
except redis.ResponseError as error:
    assert "unknown command" in str(error)
print("redis-py works")
