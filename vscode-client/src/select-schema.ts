/** Lets the user say where a folder's schema is, and keeps the answer in its settings. */

import * as path from "node:path";
import * as vscode from "vscode";
import { sqlFiles } from "./editors";
import type { SchemaMissing } from "./protocol";

interface Choice extends vscode.QuickPickItem {
  /** The value of the setting. Without one, the user browses. */
  schema?: string[];
}

export async function offerSchemaSelection(missing: SchemaMissing): Promise<void> {
  if (await vscode.window.showWarningMessage(missing.message, "Select Schema")) {
    await selectSchema(vscode.Uri.parse(missing.folder), missing.candidates);
  }
}

export async function selectSchema(near?: vscode.Uri, candidates: string[] = []): Promise<void> {
  const folder = await folderAround(near);
  if (!folder) return;
  const choice = await vscode.window.showQuickPick(choices(folder, candidates), {
    title: `Schema of ${folder.name}`,
    placeHolder: "A file of CREATE TABLE statements, or a folder of migrations",
  });
  const schema = choice && (choice.schema ?? (await browse(folder)));
  if (!schema) return;
  await vscode.workspace
    .getConfiguration("sqlassay", folder)
    .update(
      "schema",
      schema.length ? schema : undefined,
      vscode.ConfigurationTarget.WorkspaceFolder,
    );
}

async function folderAround(uri?: vscode.Uri): Promise<vscode.WorkspaceFolder | undefined> {
  const folders = vscode.workspace.workspaceFolders ?? [];
  if (folders.length === 0) {
    const advice = "A schema is chosen for a folder. Open the folder that holds your queries.";
    if (await vscode.window.showInformationMessage(advice, "Open Folder")) {
      await vscode.commands.executeCommand("vscode.openFolder");
    }
    return undefined;
  }
  if (folders.length === 1) return folders[0];
  return (
    (uri && vscode.workspace.getWorkspaceFolder(uri)) ?? vscode.window.showWorkspaceFolderPick()
  );
}

async function choices(folder: vscode.WorkspaceFolder, candidates: string[]): Promise<Choice[]> {
  const suggested = candidates.map((candidate) => relative(folder, candidate));
  const files = (await sqlFiles(folder)).map((file) => relative(folder, file.fsPath));
  const folders = new Set(files.map((file) => path.posix.dirname(file)));
  folders.delete(".");
  const group = (label: string, paths: string[]): Choice[] => [
    { label, kind: vscode.QuickPickItemKind.Separator },
    ...paths.map((file) => ({ label: file, schema: [file] })),
  ];
  const isNew = (file: string) => !suggested.includes(file);
  return [
    ...(suggested.length > 0 ? group("suggested", suggested) : []),
    { label: "$(folder-opened) Browse…" },
    { label: "$(search) Automatic", description: "from sqlassay.toml, or looked for", schema: [] },
    ...group("folders", [...folders].filter(isNew)),
    ...group("files", files.filter(isNew)),
  ];
}

async function browse(folder: vscode.WorkspaceFolder): Promise<string[] | undefined> {
  const files = await vscode.window.showOpenDialog({
    defaultUri: folder.uri,
    canSelectMany: true,
    openLabel: "Use as Schema",
  });
  return files?.map((file) => relative(folder, file.fsPath));
}

/** With forward slashes, because settings are shared between systems. */
function relative(folder: vscode.WorkspaceFolder, file: string): string {
  const root = folder.uri.fsPath;
  return path.relative(root, path.resolve(root, file)).replaceAll(path.sep, "/") || ".";
}
