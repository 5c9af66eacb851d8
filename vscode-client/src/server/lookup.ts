/** Which server to run: the setting, the workspace's environment, PATH, the private environment. */

import { inEnvironment, isInside, type Machine, messageOf, onPath, pathsOf } from "../programs";

export interface Launch {
  program: string;
  /** What comes before sqlassay's own arguments. */
  args: string[];
}

export interface Surroundings {
  machine: Machine;
  home: string;
  folders: string[];
  isTrusted: boolean;
  /** `sqlassay.server.path`, as the user and as the workspace set it. */
  setting: { user?: string; workspace?: string };
  /** Absent until the carried wheel has been installed. */
  privateEnvironment?: string;
  /** What `--version` prints. Rejects when the program does not run. */
  versionOf: (launch: Launch) => Promise<string>;
  log: (line: string) => void;
}

const ENVIRONMENT_FOLDERS = [".venv", "venv", "env"];

/** Rejects when the setting names a server that does not run: another would be a surprise. */
export async function findServer(around: Surroundings): Promise<Launch | undefined> {
  const configured = await fromSetting(around);
  if (configured) return configured;

  const { machine, folders, privateEnvironment } = around;
  const serverIn = (environment: string) => inEnvironment(environment, "sqlassay", machine);
  const environments = folders.flatMap((folder) =>
    ENVIRONMENT_FOLDERS.map((name) => pathsOf(machine).join(folder, name)),
  );
  const existing = environments.map(serverIn).filter((file) => machine.exists(file));
  return (
    (await firstThatRuns("Workspace environment", permitted(existing, around), around)) ??
    (await firstThatRuns("PATH", permitted(onPath("sqlassay", machine), around), around)) ??
    (await firstThatRuns(
      "Private environment",
      privateEnvironment ? [serverIn(privateEnvironment)] : [],
      around,
    ))
  );
}

/** In Restricted Mode, nothing that the workspace holds may run. */
export function permitted(programs: string[], around: Surroundings): string[] {
  return programs.filter((program) => {
    const isRefused =
      !around.isTrusted &&
      around.folders.some((folder) => isInside(program, folder, around.machine));
    if (isRefused) around.log(`Skipping ${program}: the workspace is not trusted.`);
    return !isRefused;
  });
}

async function fromSetting(around: Surroundings): Promise<Launch | undefined> {
  const { user, workspace } = around.setting;
  const setting = (around.isTrusted ? (workspace ?? user) : user)?.trim();
  if (!setting) {
    around.log("Setting sqlassay.server.path: none.");
    return undefined;
  }
  const programs = programsNamed(setting, around);
  const allowed = permitted(programs, around);
  if (programs.length > 0 && allowed.length === 0) return undefined;
  const launch = await firstThatRuns("Setting sqlassay.server.path", allowed, around);
  if (launch) return launch;
  throw new Error(
    `The setting sqlassay.server.path is "${setting}", which does not run sqlassay. ` +
      "Correct it, or clear it to have the server looked for.",
  );
}

function programsNamed(setting: string, { machine, home, folders }: Surroundings): string[] {
  if (!/[\\/]/.test(setting)) return onPath(setting, machine);
  const paths = pathsOf(machine);
  const file = setting.replace(/^~(?=[\\/])/, () => home).replace(/^\$\{workspaceFolder\}/, ".");
  return paths.isAbsolute(file) ? [file] : folders.map((folder) => paths.join(folder, file));
}

async function firstThatRuns(
  source: string,
  programs: string[],
  around: Surroundings,
): Promise<Launch | undefined> {
  if (programs.length === 0) around.log(`${source}: none.`);
  for (const program of programs) {
    const isPython = /[\\/]py(thon)?[\d.]*(\.exe)?$/i.test(program);
    const launch = { program, args: isPython ? ["-m", "sqlassay"] : [] };
    const answer = await around
      .versionOf(launch)
      .catch((error: unknown) => new Error(messageOf(error)));
    if (typeof answer === "string" && /^sqlassay \d/.test(answer)) {
      around.log(`${source}: using ${program} (${answer}).`);
      return launch;
    }
    around.log(`${source}: ${program} does not run sqlassay: ${messageOf(answer)}`);
  }
  return undefined;
}
