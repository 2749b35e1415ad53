// Uses the server at the URL in the first argument through ioredis, with its default settings.
const assert = require("node:assert/strict");
const Redis = require("ioredis");

async function main(url) {
  assert.ok(url, "give a URL");
  const redis = new Redis(url);
  redis.on("error", fail);
  assert.equal(await redis.set("login", "ada", "EX", 1000, "NX"), "OK");
  assert.equal(await redis.set("login", "bob", "NX"), null);
  assert.ok((await redis.ttl("login")) > 900);
  const bytes = Buffer.from([0, 13, 10, 255]);
  await redis.mset({ bytes, other: "x" });
  assert.deepEqual(await redis.getBuffer("bytes"), bytes);
  assert.deepEqual(await redis.mget("login", "absent"), ["ada", null]);
  assert.deepEqual(await redis.multi().incr("n").expire("n", 1000).exec(), [[null, 1], [null, 1]]);
  const pipeline = redis.pipeline();
  for (let i = 0; i < 5000; i++) pipeline.incr("n");
  assert.deepEqual((await pipeline.exec()).at(-1), [null, 5001]);
  const keys = (await redis.scanStream().toArray()).flat();
  assert.deepEqual(keys.sort(), ["bytes", "login", "n", "other"]);
  await assert.rejects(redis.hset("h", "f", "v"), /unknown command/);
  assert.equal(await redis.quit(), "OK");
  console.log("ioredis works");
}

function fail(error) {
  console.error(error);
  process.exit(1);
}

main(process.argv[2]).catch(fail);
