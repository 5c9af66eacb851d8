/** The life of the language client, and the calls that go through it. */

import { createInterface } from "node:readline";
import * as vscode from "vscode";
import {
  type ExecuteCommandSignature,
  LanguageClient,
  type ProvideHoverSignature,
  State,
} from "vscode-languageclient/node";
import { showFailure, SQL_DOCUMENTS } from "../editors";
import { withColumnGaps } from "../hover";
import { messageOf } from "../programs";
import type {
  Counterpart,
  FolderStatus,
  Query,
  Report,
  SchemaMissing,
  ServerCommand,
} from "../protocol";
import type { Installation } from "./installation";
import type { Launch } from "./lookup";
import { Queued } from "./queue";

export type ServerState = "starting" | "running" | "stopped" | "missing";

export interface Listener {
  state: (state: ServerState) => void;
  report: (report: Report) => void;
  status: (status: FolderStatus) => void;
  schemaMissing: (missing: SchemaMissing) => void;
}

const STATES: Partial<Record<State, ServerState>> = {
  [State.Starting]: "starting",
  [State.Running]: "running",
};
const STOP_TIMEOUT_MS = 5000;

export class Connection {
  private client: LanguageClient | undefined;
  private isInstalling = false;
  private readonly restarts = new Queued(() => this.replaceClient());

  constructor(
    private readonly installation: Installation,
    private readonly log: vscode.LogOutputChannel,
    private readonly listener: Listener,
  ) {}

  restart(): Promise<void> {
    return this.restarts.request();
  }

  async close(): Promise<void> {
    await this.restarts.idle();
    await this.stop();
  }

  /** The server asks for the new values itself, folder by folder. */
  async settingsChanged(): Promise<void> {
    if (!this.client?.isRunning()) return;
    await this.client.sendNotification("workspace/didChangeConfiguration", { settings: null });
  }

  /** Runs a server command on the query at the cursor. */
  async execute(
    command: ServerCommand,
    editor: vscode.TextEditor,
    counterpart?: Counterpart,
  ): Promise<void> {
    const { code2ProtocolConverter: convert } = await this.running();
    await vscode.commands.executeCommand(command, {
      uri: convert.asUri(editor.document.uri),
      position: convert.asPosition(editor.selection.active),
      ...counterpart,
    });
  }

  async queriesIn(document: vscode.TextDocument): Promise<Query[]> {
    const client = await this.running();
    const uri = client.code2ProtocolConverter.asUri(document.uri);
    return client.sendRequest<Query[]>("sqlassay/queries", { uri });
  }

  private async running(): Promise<LanguageClient> {
    await this.restarts.idle();
    if (this.client?.isRunning()) return this.client;
    throw new Error("The sqlassay server is not running. Run “sqlassay: Restart Server”.");
  }

  private async replaceClient(): Promise<void> {
    await this.stop();
    this.listener.state("starting");
    try {
      const launch = await this.installation.find();
      if (launch) {
        this.client = this.newClient(launch);
        await this.client.start();
      } else {
        this.listener.state("missing");
        // Not awaited: a question that nobody answers must not hold up the next restart.
        void this.offerInstall();
      }
    } catch (error) {
      this.listener.state("stopped");
      this.fail(messageOf(error));
    }
  }

  private async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    // A client that cannot stop in good order ends its process all the same.
    await client?.dispose(STOP_TIMEOUT_MS).catch((error: unknown) => {
      this.log.warn(messageOf(error));
    });
  }

  private async offerInstall(): Promise<void> {
    if (this.isInstalling) return;
    const choice = await vscode.window.showInformationMessage(
      "sqlassay needs its server. Install it into a private Python environment? " +
        "pip will download its dependencies.",
      "Install",
      "Set Path",
    );
    if (choice === "Install") await this.install();
    if (choice === "Set Path") {
      await vscode.commands.executeCommand("workbench.action.openSettings", "sqlassay.server.path");
    }
  }

  private async install(): Promise<void> {
    this.isInstalling = true;
    try {
      if (await this.installation.install()) await this.restart();
    } catch (error) {
      this.fail(`The sqlassay server could not be installed. ${messageOf(error)}`);
    } finally {
      this.isInstalling = false;
    }
  }

  private fail(message: string): void {
    this.log.error(message);
    void showFailure(message);
  }

  private newClient({ program, args }: Launch): LanguageClient {
    const logLines = (input: NodeJS.ReadableStream) => {
      createInterface({ input }).on("line", (line) => {
        this.log.info(line);
      });
    };
    const client = new LanguageClient(
      "sqlassay",
      "sqlassay",
      { command: program, args: [...args, "server"], options: { cwd: this.installation.storage } },
      {
        documentSelector: [...SQL_DOCUMENTS, { scheme: "file", pattern: "**/sqlassay.toml" }],
        initializationOptions: { extension: true },
        outputChannel: this.log,
        // The server logs to standard error, which by default is all marked as errors.
        stdioOptions: { stdout: logLines, stderr: logLines },
        middleware: { executeCommand, provideHover },
      },
    );
    client.onDidChangeState(({ newState }) => {
      if (client === this.client) this.listener.state(STATES[newState] ?? "stopped");
    });
    client.onNotification("sqlassay/report", this.listener.report);
    client.onNotification("sqlassay/status", this.listener.status);
    client.onNotification("sqlassay/schemaMissing", this.listener.schemaMissing);
    return client;
  }
}

async function provideHover(
  document: vscode.TextDocument,
  position: vscode.Position,
  token: vscode.CancellationToken,
  next: ProvideHoverSignature,
): Promise<vscode.Hover | null | undefined> {
  const hover = await next(document, position, token);
  for (const part of hover?.contents ?? []) {
    if (part instanceof vscode.MarkdownString) part.value = withColumnGaps(part.value);
  }
  return hover;
}

/** A command may wait for the solver, and the files that it writes arrive as unsaved edits. */
async function executeCommand(
  command: string,
  args: unknown[],
  next: ExecuteCommandSignature,
): Promise<unknown> {
  const result = (await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: "sqlassay: solving" },
    () => Promise.resolve<unknown>(next(command, args)),
  )) as { files?: string[] } | null | undefined;
  for (const file of result?.files ?? []) {
    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(file));
    if (document.isDirty) await document.save();
  }
  return result;
}
