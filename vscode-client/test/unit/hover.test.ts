import assert from "node:assert/strict";
import { test } from "node:test";
import { withColumnGaps } from "../../src/hover";

test("gaps go between the columns of a table, and nowhere else", () => {
  const lines = ["a \\| b", "", "| id  | x \\| y |", "| :-- | :----- |", "|     | 2      |"];
  assert.deepEqual(withColumnGaps(lines.join("\n")).split("\n"), [
    "a \\| b",
    "",
    "| id  &ensp; | x \\| y |",
    "| :-- | :----- |",
    "|     &ensp; | 2      |",
  ]);
});
