/** Starts the server, draws what it sends, and passes the user's commands on. */

import * as vscode from "vscode";
import { chooseAnotherQuery, committedVersion } from "./compare";
import { isSql } from "./editors";
import { ReportPanel } from "./panel/panel";
import { messageOf } from "./programs";
import { offerSchemaSelection, selectSchema } from "./select-schema";
import { Connection } from "./server/connection";
import { Installation } from "./server/installation";
import { StatusBar } from "./status-bar";

let connection: Connection | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("sqlassay", { log: true });
  const installation = new Installation(context, log);
  const panel = new ReportPanel(vscode.Uri.joinPath(context.extensionUri, "dist"));
  const statusBar = new StatusBar();
  const server = new Connection(installation, log, {
    state: statusBar.setState.bind(statusBar),
    status: statusBar.setStatus.bind(statusBar),
    report: panel.show.bind(panel),
    schemaMissing: (missing) => void reportingErrors(() => offerSchemaSelection(missing)),
  });
  connection = server;

  const editor = () => sqlEditor(vscode.window.activeTextEditor ?? panel.sourceEditor);
  const commands: Record<string, () => unknown> = {
    generateDatasets: () => server.execute("sqlassay.generateDatasets", editor()),
    showWitness: () => server.execute("sqlassay.showWitness", editor()),
    showKilledMutants: () => server.execute("sqlassay.showKilledMutants", editor()),
    showReport: () => server.execute("sqlassay.showReport", editor()),
    compare: async () => {
      const source = editor();
      const other = await chooseAnotherQuery(source, server);
      if (other) await server.execute("sqlassay.compare", source, other);
    },
    compareWithCommitted: async () => {
      const source = editor();
      const other = await committedVersion(source.document, installation.storage);
      await server.execute("sqlassay.compare", source, other);
    },
    selectSchema: () => selectSchema(vscode.window.activeTextEditor?.document.uri),
    restartServer: () => server.restart(),
    showLog: () => {
      log.show();
    },
  };

  context.subscriptions.push(
    log,
    panel,
    statusBar,
    // The language client registers the server's own ids, so the palette's must differ.
    ...Object.entries(commands).map(([name, command]) =>
      vscode.commands.registerCommand(`sqlassay.editor.${name}`, () => reportingErrors(command)),
    ),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("sqlassay.server.path")) await server.restart();
      else if (change.affectsConfiguration("sqlassay")) await server.settingsChanged();
    }),
  );
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await connection?.close();
}

function sqlEditor(editor: vscode.TextEditor | undefined): vscode.TextEditor {
  if (editor && isSql(editor.document)) return editor;
  throw new Error("Put the cursor in a query of an SQL file first.");
}

async function reportingErrors(command: () => unknown): Promise<void> {
  try {
    await command();
  } catch (error) {
    void vscode.window.showErrorMessage(messageOf(error));
  }
}
