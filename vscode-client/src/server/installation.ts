/** Gets a server for this window: one that is there, or else the one that the extension carries. */

import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import * as vscode from "vscode";
import { run, thisMachine } from "../programs";
import { findServer, type Launch, permitted, type Surroundings } from "./lookup";
import { PrivateEnvironment, pythonsOnPath } from "./private-environment";

const VERSION_TIMEOUT_MS = 60_000;

export class Installation {
  /** The working folder of every program that the extension runs. */
  readonly storage: string;
  private readonly environment: PrivateEnvironment;

  constructor(
    context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.storage = context.globalStorageUri.fsPath;
    mkdirSync(this.storage, { recursive: true });
    this.environment = new PrivateEnvironment(context.asAbsolutePath("dist"), this.storage);
  }

  find(): Promise<Launch | undefined> {
    return findServer(this.surroundings());
  }

  /** False when the user cancelled. */
  async install(): Promise<boolean> {
    const around = this.surroundings();
    const abort = new AbortController();
    const options = { cwd: this.storage, signal: abort.signal, log: around.log };
    const location = vscode.ProgressLocation.Notification;
    try {
      await vscode.window.withProgress(
        { location, title: "Installing the sqlassay server…", cancellable: true },
        (_progress, token) => {
          token.onCancellationRequested(() => {
            abort.abort();
          });
          return this.environment.install(permitted(pythonsOnPath(), around), options);
        },
      );
    } catch (error) {
      if (!abort.signal.aborted) throw error;
    }
    return !abort.signal.aborted;
  }

  private surroundings(): Surroundings {
    const setting = vscode.workspace.getConfiguration("sqlassay").inspect<string>("server.path");
    const probe = { cwd: this.storage, timeout: VERSION_TIMEOUT_MS };
    return {
      machine: thisMachine,
      home: homedir(),
      folders: (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath),
      isTrusted: vscode.workspace.isTrusted,
      setting: { user: setting?.globalValue, workspace: setting?.workspaceValue },
      privateEnvironment: this.environment.isInstalled ? this.environment.folder : undefined,
      versionOf: async ({ program, args }) =>
        (await run(program, [...args, "--version"], probe)).toString().trim(),
      log: (line) => {
        this.log.info(line);
      },
    };
  }
}
