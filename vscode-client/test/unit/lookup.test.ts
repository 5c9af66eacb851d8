import assert from "node:assert/strict";
import { test } from "node:test";
import { findServer, type Surroundings } from "../../src/server/lookup";

const SET = "/opt/sqlassay";
const VENV = "/shop/.venv/bin/sqlassay";
const ON_PATH = "/usr/bin/sqlassay";
const PRIVATE = "/storage/bin/sqlassay";
const ALL = [SET, VENV, ON_PATH, PRIVATE];

interface Case extends Partial<Surroundings> {
  files: string[];
  broken?: string[];
  searchPath?: string[];
  isWindows?: boolean;
}

async function look({ files, broken = [], searchPath, isWindows = false, ...rest }: Case) {
  const ran: string[] = [];
  const log: string[] = [];
  const launch = await findServer({
    machine: {
      isWindows,
      searchPath: searchPath ?? ["/usr/bin"],
      exists: (f) => files.includes(f),
    },
    home: "/home/me",
    folders: ["/shop"],
    isTrusted: true,
    setting: {},
    privateEnvironment: files.includes(PRIVATE) ? "/storage" : undefined,
    versionOf: ({ program }) => {
      ran.push(program);
      const runs = files.includes(program) && !broken.includes(program);
      return runs ? Promise.resolve("sqlassay 1.0") : Promise.reject(new Error("no such module"));
    },
    log: (line) => log.push(line),
    ...rest,
  });
  return { command: launch && [launch.program, ...launch.args].join(" "), ran, log };
}

const FOUND: [string, Case, string | undefined][] = [
  ["the setting comes first", { files: ALL, setting: { user: SET } }, SET],
  ["then the workspace's environment", { files: ALL }, VENV],
  ["then PATH", { files: [ON_PATH, PRIVATE] }, ON_PATH],
  ["then the private environment", { files: [PRIVATE] }, PRIVATE],
  ["else there is none", { files: [] }, undefined],
  ["a broken environment is passed over", { files: ALL, broken: [VENV] }, ON_PATH],
  [
    "the workspace's setting beats the user's",
    { files: ALL, setting: { user: ON_PATH, workspace: SET } },
    SET,
  ],
  ["a bare name is looked up on PATH", { files: ALL, setting: { user: "sqlassay" } }, ON_PATH],
  [
    "a relative path starts at the folder",
    { files: ALL, setting: { user: ".venv/bin/sqlassay" } },
    VENV,
  ],
  [
    "so does ${workspaceFolder}",
    { files: ["/shop/s"], setting: { user: "${workspaceFolder}/s" } },
    "/shop/s",
  ],
  [
    "a Python runs the module",
    { files: ["/home/me/python3.12"], setting: { user: "~/python3.12" } },
    "/home/me/python3.12 -m sqlassay",
  ],
  ["every folder's environment is tried", { files: [VENV], folders: ["/docs", "/shop"] }, VENV],
  [
    "a relative folder on PATH is ignored",
    { files: ["sqlassay"], searchPath: [".", ""] },
    undefined,
  ],
  [
    "Windows keeps programs in Scripts",
    { files: ["C:\\shop\\venv\\Scripts\\sqlassay.exe"], folders: ["C:\\shop"], isWindows: true },
    "C:\\shop\\venv\\Scripts\\sqlassay.exe",
  ],
];
for (const [name, given, expected] of FOUND) {
  test(name, async () => {
    assert.equal((await look(given)).command, expected);
  });
}

const UNTRUSTED: [string, Partial<Case>][] = [
  ["its environment", {}],
  ["its setting", { setting: { workspace: SET } }],
  ["a relative path in the user's setting", { setting: { user: ".venv/bin/sqlassay" } }],
  ["a folder of its own on PATH", { searchPath: ["/shop/.venv/bin", "/usr/bin"] }],
];
for (const [name, given] of UNTRUSTED) {
  test(`an untrusted workspace runs nothing through ${name}`, async () => {
    assert.deepEqual((await look({ files: ALL, isTrusted: false, ...given })).ran, [ON_PATH]);
  });
}

test("the user's own setting holds in an untrusted workspace", async () => {
  const setting = { user: SET, workspace: VENV };
  assert.deepEqual((await look({ files: ALL, isTrusted: false, setting })).ran, [SET]);
});

test("a setting that does not run is an error, not a reason to run another server", async () => {
  await assert.rejects(
    look({ files: ALL, setting: { user: "/typo" } }),
    /"\/typo", which does not/,
  );
});

test("a program that is not sqlassay is refused", async () => {
  const versionOf = () => Promise.resolve("v20.0.0");
  assert.equal((await look({ files: [ON_PATH], versionOf })).command, undefined);
});

test("each step is logged, in order", async () => {
  assert.deepEqual((await look({ files: [VENV, PRIVATE], broken: [VENV] })).log, [
    "Setting sqlassay.server.path: none.",
    `Workspace environment: ${VENV} does not run sqlassay: no such module`,
    "PATH: none.",
    `Private environment: using ${PRIVATE} (sqlassay 1.0).`,
  ]);
});
