/** A Python environment of the extension's own, for the wheel that it carries. */

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { readdir, rm, writeFile } from "node:fs/promises";
import * as path from "node:path";
import { inEnvironment, onPath, run, type RunOptions, thisMachine } from "../programs";

const PYTHON_NAMES = ["python3", "python", "py", "python3.13", "python3.12", "python3.11"];
const IS_RECENT = "import sys; sys.exit(sys.version_info < (3, 11))";

export function pythonsOnPath(): string[] {
  return PYTHON_NAMES.flatMap((name) => onPath(name, thisMachine));
}

export class PrivateEnvironment {
  /** Named after the wheel's content, so that an updated extension never runs an old server. */
  readonly folder: string;
  private readonly wheel: string;
  /** Written last, so that half an install is never taken for a whole one. */
  private readonly receipt: string;

  constructor(wheelFolder: string, storage: string) {
    const name = readdirSync(wheelFolder).find((file) => file.endsWith(".whl"));
    if (!name) throw new Error("The extension carries no server. Install the extension again.");
    this.wheel = path.join(wheelFolder, name);
    const digest = createHash("sha256").update(readFileSync(this.wheel)).digest("hex");
    this.folder = path.join(storage, "servers", digest.slice(0, 12));
    this.receipt = path.join(this.folder, "installed");
  }

  get isInstalled(): boolean {
    return existsSync(this.receipt);
  }

  async install(pythons: string[], options: RunOptions): Promise<void> {
    const python = await firstRecent(pythons, options);
    options.log?.(`Installing ${this.wheel} into ${this.folder}, with ${python}.`);
    try {
      await run(python, ["-m", "venv", "--clear", this.folder], options).catch((cause: unknown) => {
        const advice = "On Debian and Ubuntu, install the package python3-venv.";
        throw new Error(`${python} could not create a virtual environment. ${advice}`, { cause });
      });
      const pip = ["-m", "pip", "install", "--disable-pip-version-check", "--no-input"];
      await run(inEnvironment(this.folder, "python", thisMachine), [...pip, this.wheel], options);
      await writeFile(this.receipt, "");
    } catch (error) {
      await remove(this.folder);
      throw error;
    }
    await this.removeOlder();
  }

  private async removeOlder(): Promise<void> {
    const parent = path.dirname(this.folder);
    for (const name of await readdir(parent)) {
      if (name !== path.basename(this.folder)) await remove(path.join(parent, name));
    }
  }
}

async function firstRecent(pythons: string[], options: RunOptions): Promise<string> {
  for (const python of pythons) {
    try {
      await run(python, ["-c", IS_RECENT], options);
      return python;
    } catch {
      options.log?.(`${python} is not Python 3.11 or later.`);
    }
  }
  throw new Error("Python 3.11 or later is needed, and PATH has none.");
}

async function remove(folder: string): Promise<void> {
  // Windows refuses while another window runs from the folder. The next install tries again.
  await rm(folder, { recursive: true, force: true }).catch(() => undefined);
}
