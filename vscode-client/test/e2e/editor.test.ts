/** The packaged extension in a real VS Code, on a copy of the example workspace. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { after, before, describe, test } from "node:test";
import { CLIENT, PYTHON, REPOSITORY } from "../../scripts/project";
import { commitAll } from "../repository";
import { CHROMIUM, Session } from "./session";
import { eventually, Workbench } from "./workbench";

const missing =
  process.platform === "win32"
    ? "code-server does not run on Windows"
    : !CHROMIUM && "Chromium is not on PATH: install it, or set CHROMIUM";
if (missing && process.env.CI) throw new Error(missing);

describe("the extension in VS Code", { skip: missing }, () => {
  const home = mkdtempSync(path.join(tmpdir(), "sqlassay-e2e-"));
  const shop = path.join(home, "shop");
  const session = new Session(home);
  let code: Workbench;

  /** Steps share one editor, so after a failure the rest would only time out, one by one. */
  let hasFailed = false;
  function step(name: string, body: () => Promise<void>): void {
    test(name, async (context) => {
      if (hasFailed) {
        context.skip("an earlier step failed");
        return;
      }
      await body().catch(async (error: unknown) => {
        hasFailed = true;
        console.log(
          `The screen is in ${await screenshot("failure")}. The log:\n${session.extensionLog()}`,
        );
        throw error;
      });
    });
  }

  async function screenshot(name: string): Promise<string> {
    const file = path.join(CLIENT, "build", `${name}.png`);
    await code.page.screenshot({ path: file });
    return file;
  }

  const inPanel = (selector: string, hasText?: string | RegExp) =>
    code.panel.locator(selector, { hasText }).first();

  before(async () => {
    execFileSync("npm", ["run", "package"], { cwd: CLIENT, stdio: "pipe" });
    cpSync(path.join(REPOSITORY, "examples", "shop"), shop, { recursive: true });
    commitAll(shop);
    const settings = { "sqlassay.server.path": PYTHON, "sqlassay.timeout": 120 };
    code = new Workbench(await session.open(shop, settings, ["--disable-workspace-trust"]));
    await code.open("queries.sql");
  });

  after(async () => {
    await session.close();
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  step("the status bar shows the dialect and the schema", async () => {
    await code.status("postgres · schema.sql").waitFor();
  });

  step("a condition that can never hold has a squiggle that says why", async () => {
    await code.editor.locator(".squiggly-warning").first().waitFor({ state: "attached" });
    const hover = await code.hover("age < 18", "always-empty");
    assert.match(await hover.innerText(), /age >= 18/);
  });

  step("a hover shows the witness as tables", async () => {
    const hover = await code.hover("SELECT c.name", "Witness");
    assert.match(await hover.innerText(), /PostgreSQL/);
    await hover.locator("table", { hasText: /purchase.*quantity/s }).waitFor();
    await hover.locator("table", { hasText: /Returns \d+ row/ }).waitFor();
    await screenshot("hover");
  });

  step("a hover on a condition shows its mutants", async () => {
    const hover = await code.hover("quantity >= 10", "Mutants here");
    await hover
      .locator("tr", { hasText: /becomes.*killed by/s })
      .first()
      .waitFor();
    await screenshot("condition");
  });

  step("a quick fix mends = NULL", async () => {
    await code.codeAction("shipped_on = NULL", /IS.NULL/);
    await code.editor.locator(".view-line", { hasText: /shipped_on.IS.NULL/ }).waitFor();
  });

  step("the mended query differs from its last committed version", async () => {
    await code.putCursorOn("shipped_on IS NULL");
    await code.command("sqlassay: Compare with Last Committed Version");
    await inPanel(".notice", "The queries differ").waitFor();
    await inPanel(".results > :first-child tr.differs").waitFor();
  });

  step("the lens shows coverage, and opens the report", async () => {
    await code.putCursorOn("SELECT c.name");
    await eventually(async () => {
      const lens = await code.lensAbove("SELECT c.name");
      assert.match(await lens.innerText(), /Mutation.coverage.[1-9]\d*\/\d+.·.\d+.dataset/);
      await lens.click();
    });
    await inPanel("h1", "bulk_purchases").waitFor();
    await inPanel(".dataset figcaption", "purchase").waitFor();
    await inPanel(".mutant[open] tr.differs").waitFor();
  });

  step("the panel is styled, and its filler unfolds", async () => {
    const filler = inPanel(".filler");
    assert.equal(await filler.isVisible(), false);
    await inPanel("label").click();
    await filler.waitFor();
  });

  step("the panel follows the editor's theme", async () => {
    const paper = () => inPanel("body").evaluate((body) => getComputedStyle(body).backgroundColor);
    const before = await paper();
    await screenshot("panel");
    await code.command("Preferences: Toggle between Light/Dark Themes");
    await eventually(async () => {
      assert.notEqual(await paper(), before);
    });
    await screenshot("panel-other-theme");
  });

  step("a click on a diff selects the mutated text", async () => {
    const diff = inPanel(".mutant[open] .diff");
    const [start, end] = await Promise.all(
      ["data-start", "data-end"].map((name) => diff.getAttribute(name)),
    );
    await diff.click();
    assert.ok(Number(end) > Number(start));
    await code.status(`(${Number(end) - Number(start)} selected)`).waitFor();
  });

  step("a palette command shows the witness of the query at the cursor", async () => {
    await code.putCursorOn("SELECT title, price");
    await code.command("sqlassay: Show Witness");
    await inPanel("h1", "products_within_budget").waitFor();
    await inPanel("th", "budget").waitFor();
  });

  step("the query at the cursor is compared with another", async () => {
    await code.putCursorOn("SELECT c.name");
    await code.command("sqlassay: Compare with Another Query");
    await code.pick("young_customers");
    await inPanel(".sql", "age < 18").waitFor();
    await inPanel(".notice", "The queries differ").waitFor();
  });

  step("a code action shows the mutants that a dataset kills", async () => {
    await code.codeAction("SELECT c.name", "Show mutant this dataset kills");
    await inPanel("h1", "bulk_purchases").waitFor();
    await inPanel(".mutant[open] .diff").waitFor();
  });

  step("a code action saves the datasets, and opens them", async () => {
    await code.codeAction("SELECT c.name", "Generate test datasets");
    await code.page.locator(".tab.active", { hasText: "witness" }).first().waitFor();
    await eventually(() => {
      const files = readdirSync(shop, { recursive: true, encoding: "utf8" });
      const witness = files.find((file) => /bulk_purchases.*witness.*\.sql$/.test(file));
      assert.ok(witness, files.join());
      assert.match(readFileSync(path.join(shop, witness), "utf8"), /INSERT INTO .*purchase/);
    });
  });

  step("an edit that breaks a saved test shows on its query", async () => {
    await code.open("queries.sql");
    await code.putCursorOn("p.quantity >= 10");
    await code.page.keyboard.insertText("NOT ");
    const hover = await code.hover("SELECT c.name", "saved-test");
    assert.match(await hover.innerText(), /witness\.sql fails/);
  });

  step("after a restart, the server answers again", async () => {
    await code.command("sqlassay: Restart Server");
    await eventually(() => {
      assert.equal(session.extensionLog().match(/server\.path: using/g)?.length, 2);
    });
    await code.hover("SELECT c.name", "Witness");
  });
});
