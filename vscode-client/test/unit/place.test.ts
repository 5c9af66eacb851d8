import assert from "node:assert/strict";
import { test } from "node:test";
import { findSpan } from "../../src/panel/place";

const QUERY = "SELECT '🐈'\nWHERE a > 1";
const CONDITION = { start: 17, end: 22 };
const CRLF = QUERY.replace("\n", "\r\n");

const CASES: [string, string, number, string | undefined][] = [
  ["code points become UTF-16 offsets", QUERY, 0, "SELECT '🐈'\nWHERE [a > 1]"],
  ["a query that moved is found", `-- x\n${QUERY}`, 0, "-- x\nSELECT '🐈'\nWHERE [a > 1]"],
  ["line ends may differ", CRLF, 0, "SELECT '🐈'\r\nWHERE [a > 1]"],
  ["the nearest copy wins", `${QUERY};${QUERY}`, 22, `${QUERY};SELECT '🐈'\nWHERE [a > 1]`],
  ["a query that changed has no place", QUERY.replace(">", "<"), 0, undefined],
];
for (const [name, text, near, expected] of CASES) {
  test(name, () => {
    const at = findSpan(text, QUERY, near, CONDITION);
    const marked =
      at && `${text.slice(0, at.start)}[${text.slice(at.start, at.end)}]${text.slice(at.end)}`;
    assert.equal(marked, expected);
  });
}

test("a statement may itself have CRLF line ends", () => {
  assert.deepEqual(findSpan(CRLF, CRLF, 0, { start: 18, end: 23 }), { start: 19, end: 24 });
});
