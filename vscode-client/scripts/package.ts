/** Builds the .vsix: the bundled extension, and the wheel of the server. */

import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { createVSIX } from "@vscode/vsce";
import { buildSync } from "esbuild";
import { CLIENT, PYTHON, REPOSITORY, VSIX } from "./project";

const DIST = path.join(CLIENT, "dist");

if (!existsSync(PYTHON)) {
  console.error(`${PYTHON} does not exist. Create the project's .venv, or set SQLASSAY_PYTHON.`);
  process.exit(2);
}

rmSync(DIST, { recursive: true, force: true });
const bundling = { absWorkingDir: CLIENT, bundle: true, outdir: DIST, target: "es2022" };
const { metafile } = buildSync({
  ...bundling,
  metafile: true,
  entryPoints: ["src/extension.ts"],
  platform: "node",
  external: ["vscode"],
});
buildSync({ ...bundling, entryPoints: ["src/panel/webview.ts"], platform: "browser" });
writeFileSync(path.join(DIST, "LICENSE.txt"), licences(Object.keys(metafile.inputs)));
execFileSync(PYTHON, ["-m", "build", "--wheel", "--outdir", DIST, REPOSITORY], {
  stdio: "inherit",
});

void createVSIX({
  cwd: CLIENT,
  packagePath: VSIX,
  dependencies: false,
  allowMissingRepository: true,
  // It looks for the licence beside package.json; ours is in dist.
  skipLicense: true,
});

/** Ours, then that of each package in the bundle. */
function licences(sources: string[]): string {
  const packages = sources.flatMap(
    (file) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  );
  const theirs = [...new Set(packages)].map((name) => {
    const folder = path.join(CLIENT, name);
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    if (!file) throw new Error(`${name} has no licence file.`);
    return `${path.basename(name)}\n\n${readFileSync(path.join(folder, file), "utf8")}`;
  });
  return [readFileSync(path.join(REPOSITORY, "LICENSE"), "utf8"), ...theirs].join("\n\n---\n\n");
}
