import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as tick } from "node:timers/promises";
import { Queued } from "../../src/server/queue";

test("restarts never overlap, and those that wait are merged", async () => {
  const events: string[] = [];
  const queue = new Queued(async () => {
    events.push("begin");
    await tick();
    await tick();
    events.push("end");
  });
  void queue.request();
  await tick();
  void queue.request();
  void queue.request();
  await queue.idle();
  assert.deepEqual(events, ["begin", "end", "begin", "end"]);
});

test("a failure does not block the next restart", async () => {
  let calls = 0;
  const queue = new Queued(() => (++calls === 1 ? Promise.reject(new Error("first")) : tick()));
  await assert.rejects(queue.request(), /first/);
  await queue.request();
  assert.equal(calls, 2);
});
