// Builds the sdist and from it the wheel, and runs the installed command outside the checkout.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { pipInstall, root, run, tool } from "./setup.mjs";

export function tryWheel() {
  const scratch = mkdtempSync(join(tmpdir(), "wheel trial "));
  try {
    const environment = join(scratch, "venv");
    const shop = join(scratch, "shop");
    run(tool("python"), ["-m", "build", "--outdir", scratch, root]);
    const wheel = readdirSync(scratch).find((name) => name.endsWith(".whl"));
    run(tool("python"), ["-m", "venv", environment]);
    pipInstall([join(scratch, wheel)], environment);
    cpSync(join(root, "examples", "shop"), shop, { recursive: true });
    checkMainJob(tool("sqlassay", environment), shop);
    console.log(`${wheel} runs the example outside the checkout.`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function checkMainJob(sqlassay, cwd) {
  const args = ["generate", "--save", "--format", "json", "--html", "report.html"];
  const stdio = ["ignore", "pipe", "inherit"];
  const { status, stdout } = spawnSync(sqlassay, args, { cwd, stdio, encoding: "utf8" });
  assert.equal(status, 1, "the example has two queries that are always empty");
  const { queries } = JSON.parse(stdout);
  const statuses = new Set(queries.map((query) => query.status));
  assert.deepEqual(statuses, new Set(["witnessed", "empty"]));
  assert.ok(queries[0].mutants.some((mutant) => mutant.status === "killed"));
  assert.match(readFileSync(join(cwd, "report.html"), "utf8"), /<table/);
  run(sqlassay, ["test"], { cwd });
}
