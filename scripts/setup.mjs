// Installs what a task needs into .venv and vscode-client/node_modules, once.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = dirname(dirname(fileURLToPath(import.meta.url)));

const client = join(root, "vscode-client");
const venv = join(root, ".venv");
const windows = process.platform === "win32";
const pythons = ["python3", "python", "py", "python3.13", "python3.12", "python3.11"];

export class TaskError extends Error {}

/** Runs a program on our own terminal, and throws unless it ends with a status in `accept`. */
export function run(program, args, { accept = [0], ...options } = {}) {
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: "inherit", ...options });
  if (!accept.includes(status)) {
    throw new TaskError(`Failed: ${[program, ...args].join(" ")}${error ? ` (${error})` : ""}`);
  }
}

/** The path of a program in a virtual environment. */
export function tool(name, environment = venv) {
  return windows ? join(environment, "Scripts", `${name}.exe`) : join(environment, "bin", name);
}

export function pipInstall(args, environment = venv) {
  const quiet = ["--quiet", "--disable-pip-version-check"];
  run(tool("python", environment), ["-m", "pip", "install", ...quiet, ...args]);
}

export function npmInClient(...args) {
  // On Windows npm is a batch file, which only a shell can start.
  if (windows) run(["npm", ...args].join(" "), [], { cwd: client, shell: true });
  else run("npm", args, { cwd: client });
}

export function setUpPython({ development }) {
  if (!succeeds(tool("python"), "import pip")) {
    console.error("Creating .venv");
    run(findPython(), ["-m", "venv", "--clear", venv]);
  }
  const target = development ? ".[dev]" : ".";
  const stamp = join(venv, development ? "installed-dev" : "installed");
  whenChanged(join(root, "pyproject.toml"), stamp, () => {
    console.error("Installing sqlassay and its dependencies into .venv");
    pipInstall(["--editable", target]);
  });
  // Where Python is told to write no bytecode, every worker would compile the sources anew.
  run(tool("python"), ["-m", "compileall", "-q", "server"]);
}

export function setUpClient() {
  const stamp = join(client, "node_modules", ".installed");
  whenChanged(join(client, "package-lock.json"), stamp, () => {
    npmInClient("ci", "--no-audit", "--no-fund");
  });
}

function findPython() {
  const found = pythons.find((name) =>
    succeeds(name, "import sys, ensurepip; sys.exit(sys.version_info < (3, 11))"),
  );
  if (!found) {
    throw new TaskError(
      "Python 3.11 or later, with its venv module, was not found on PATH. " +
        "On Debian and Ubuntu, install python3-venv.",
    );
  }
  return found;
}

function succeeds(python, code) {
  return spawnSync(python, ["-c", code], { stdio: "ignore" }).status === 0;
}

function whenChanged(source, stamp, install) {
  const digest = createHash("sha256").update(root).update(readFileSync(source)).digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  install();
  writeFileSync(stamp, digest);
}
