import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { after, test } from "node:test";
import { committedText } from "../../src/git";
import { commitAll } from "../repository";

const root = mkdtempSync(path.join(tmpdir(), "sqlassay-git-"));
const file = (name: string) => path.join(root, "my queries", name);
const ENCODINGS = ["utf8", "utf16le"] as const;

mkdirSync(file(""));
for (const encoding of ENCODINGS) writeFileSync(file(encoding), "\ufeffSELECT 'é'", encoding);
commitAll(root);
after(() => {
  rmSync(root, { recursive: true });
});

for (const encoding of ENCODINGS) {
  test(`the committed text of a ${encoding} file is read, not today's`, async () => {
    writeFileSync(file(encoding), "SELECT 2");
    assert.equal(await committedText(file(encoding), tmpdir()), "SELECT 'é'");
  });
}

test("a file that was never committed is named", async () => {
  await assert.rejects(committedText(file("new.sql"), tmpdir()), /No committed version of new.sql/);
});
