/** Which documents are SQL, and small things that several commands ask of the editor. */

import * as vscode from "vscode";

const LANGUAGES = ["sql", "postgres", "pgsql", "mysql", "sqlite", "jinja-sql"];

export const SQL_DOCUMENTS = [
  ...LANGUAGES.flatMap((language) => ["file", "untitled"].map((scheme) => ({ scheme, language }))),
  { scheme: "file", pattern: "**/*.sql" },
];

export function isSql(document: vscode.TextDocument): boolean {
  return vscode.languages.match(SQL_DOCUMENTS, document) > 0;
}

export function visibleEditorOf(uri: vscode.Uri): vscode.TextEditor | undefined {
  return vscode.window.visibleTextEditors.find(
    (editor) => editor.document.uri.toString() === uri.toString(),
  );
}

export async function sqlFiles(folder?: vscode.WorkspaceFolder): Promise<vscode.Uri[]> {
  const pattern = folder ? new vscode.RelativePattern(folder, "**/*.sql") : "**/*.sql";
  const files = await vscode.workspace.findFiles(pattern, "**/{node_modules,.venv,venv}/**", 5000);
  return files.sort((a, b) => a.path.localeCompare(b.path));
}

/** Shows an error that the log can say more about. */
export async function showFailure(message: string): Promise<void> {
  if (await vscode.window.showErrorMessage(message, "Show Log")) {
    await vscode.commands.executeCommand("sqlassay.editor.showLog");
  }
}
