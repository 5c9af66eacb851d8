/** Finding and running other programs. */

import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import * as path from "node:path";
import { createInterface } from "node:readline";

export interface Machine {
  isWindows: boolean;
  /** The folders of PATH. */
  searchPath: string[];
  exists(file: string): boolean;
}

export interface RunOptions {
  /** Never a workspace: Python imports from this folder, and Windows runs programs from it. */
  cwd: string;
  timeout?: number;
  signal?: AbortSignal;
  log?: (line: string) => void;
}

export const thisMachine: Machine = {
  isWindows: process.platform === "win32",
  searchPath: (process.env.PATH ?? "").split(path.delimiter),
  exists: existsSync,
};

export function pathsOf(machine: Machine): path.PlatformPath {
  return machine.isWindows ? path.win32 : path.posix;
}

function programFile(name: string, machine: Machine): string {
  return machine.isWindows && !/\.exe$/i.test(name) ? `${name}.exe` : name;
}

export function onPath(name: string, machine: Machine): string[] {
  const paths = pathsOf(machine);
  return [...new Set(machine.searchPath)]
    .filter((folder) => paths.isAbsolute(folder))
    .map((folder) => paths.join(folder, programFile(name, machine)))
    .filter((file) => machine.exists(file));
}

/** Where a Python virtual environment keeps a program. */
export function inEnvironment(environment: string, name: string, machine: Machine): string {
  const folder = machine.isWindows ? "Scripts" : "bin";
  return pathsOf(machine).join(environment, folder, programFile(name, machine));
}

export function isInside(file: string, folder: string, machine: Machine): boolean {
  const paths = pathsOf(machine);
  const relative = paths.relative(folder, file);
  return relative.split(paths.sep)[0] !== ".." && !paths.isAbsolute(relative);
}

/** The standard output of a program. A failure carries the end of what the program said. */
export function run(program: string, args: string[], options: RunOptions): Promise<Buffer> {
  const { log, ...rest } = options;
  return new Promise((resolve, reject) => {
    const child = execFile(
      program,
      args,
      { ...rest, encoding: "buffer", maxBuffer: 64 * 1024 * 1024, windowsHide: true },
      (error, stdout, stderr) => {
        if (!error) {
          resolve(stdout);
          return;
        }
        const said = (stderr.length ? stderr : stdout).toString().trim();
        reject(new Error(said.split(/\r?\n/).at(-1) || error.message.trim()));
      },
    );
    for (const input of [child.stdout, child.stderr]) {
      if (input && log) createInterface({ input }).on("line", log);
    }
  });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
