import assert from "node:assert/strict";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { after, test } from "node:test";
import { PYTHON } from "../../scripts/project";
import { PrivateEnvironment } from "../../src/server/private-environment";

const root = mkdtempSync(path.join(tmpdir(), "sqlassay-private-"));
after(() => {
  rmSync(root, { recursive: true });
});

function carrying(content: string): PrivateEnvironment {
  writeFileSync(path.join(root, "sqlassay-0-py3-none-any.whl"), content);
  return new PrivateEnvironment(root, root);
}

test("another wheel gets another environment", () => {
  assert.equal(carrying("one").folder, carrying("one").folder);
  assert.notEqual(carrying("one").folder, carrying("two").folder);
});

test("without a recent Python, the error says which is needed", async () => {
  await assert.rejects(carrying("").install([path.join(root, "none")], { cwd: root }), /3\.11/);
});

test("a failed install says why and leaves nothing behind", async () => {
  const environment = carrying("not a wheel");
  await assert.rejects(environment.install([PYTHON], { cwd: root }), /is invalid/);
  assert.equal(environment.isInstalled, false);
  assert.equal(existsSync(environment.folder), false);
});
