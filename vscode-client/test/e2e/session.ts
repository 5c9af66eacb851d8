/** One run of VS Code with the extension installed, and a browser that shows it. */

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium, type Page } from "playwright-core";
import { VSIX } from "../../scripts/project";
import { onPath, thisMachine } from "../../src/programs";
import { installCodeServer } from "./install";

/** Long, for a busy machine. Nothing waits this long unless it is about to fail. */
export const PATIENCE_MS = 120_000;

export const CHROMIUM =
  process.env.CHROMIUM ??
  ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => onPath(name, thisMachine))[0];

const OFFLINE_CHROMIUM = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];
const QUIET_EDITOR = {
  "telemetry.telemetryLevel": "off",
  "update.mode": "none",
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.editor.enablePreview": false,
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "editor.scrollBeyondLastLine": false,
  "files.autoSave": "off",
  "git.enabled": false,
};

export class Session {
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;

  /** `home` is a fresh folder, for all that VS Code writes. */
  constructor(private readonly home: string) {}

  async open(workspace: string, settings: object, flags: string[]): Promise<Page> {
    // To the browser, code-server is a remote machine, and only that may name a program to run.
    for (const [scope, values] of Object.entries({ User: QUIET_EDITOR, Machine: settings })) {
      const folder = path.join(this.home, "data", scope);
      mkdirSync(folder, { recursive: true });
      writeFileSync(path.join(folder, "settings.json"), JSON.stringify(values));
    }
    const address = await this.serve(flags);
    this.browser = await chromium.launch({ executablePath: CHROMIUM, args: OFFLINE_CHROMIUM });
    // Tall enough for a whole example file, since only lines in view are drawn.
    const page = await this.browser.newPage({ viewport: { width: 1400, height: 1200 } });
    page.setDefaultTimeout(PATIENCE_MS);
    await page.goto(`${address}?folder=${encodeURIComponent(workspace)}`);
    await page.locator(".monaco-workbench .statusbar").waitFor();
    return page;
  }

  /** What Show Log shows. */
  extensionLog(): string {
    const logs = path.join(this.home, "data", "logs");
    return readdirSync(logs, { recursive: true, encoding: "utf8" })
      .filter((file) => path.basename(file) === "sqlassay.log")
      .map((file) => readFileSync(path.join(logs, file), "utf8"))
      .join("");
  }

  async close(): Promise<void> {
    await this.browser?.close();
    const server = this.server;
    if (server?.exitCode === null && server.signalCode === null) {
      this.signal("SIGTERM");
      await Promise.race([once(server, "exit"), sleep(10_000, undefined, { ref: false })]);
    }
    this.signal("SIGKILL");
    this.server = undefined;
  }

  private async serve(flags: string[]): Promise<string> {
    const { node, entry } = installCodeServer();
    const args = [
      entry,
      `--user-data-dir=${path.join(this.home, "data")}`,
      `--extensions-dir=${path.join(this.home, "extensions")}`,
      `--config=${path.join(this.home, "code-server.yaml")}`,
      "--disable-telemetry",
      "--disable-update-check",
    ];
    const env = { ...process.env, HOME: this.home, EXTENSIONS_GALLERY: "{}" };
    execFileSync(node, [...args, "--install-extension", VSIX], { env, stdio: "pipe" });

    const serving = ["--bind-addr=127.0.0.1:0", "--auth=none", "--disable-proxy", ...flags];
    // In a process group of its own, so that everything it starts can be ended with it.
    const server = spawn(node, [...args, ...serving], {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    this.server = server;
    process.once("exit", () => {
      this.signal("SIGKILL");
    });
    for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => process.exit(1));

    for await (const line of createInterface({ input: server.stdout })) {
      const address = /listening on (http:\S+)/.exec(line)?.[1];
      if (address) {
        setImmediate(() => server.stdout.resume());
        return address;
      }
    }
    throw new Error("code-server ended before it listened.");
  }

  private signal(name: NodeJS.Signals): void {
    try {
      if (this.server?.pid) process.kill(-this.server.pid, name);
    } catch {
      // The group has already ended.
    }
  }
}
