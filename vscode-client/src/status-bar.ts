/** The dialect, schema and activity of the folder whose SQL is being edited. */

import * as path from "node:path";
import * as vscode from "vscode";
import { isSql } from "./editors";
import { isInside, thisMachine } from "./programs";
import type { FolderStatus } from "./protocol";
import type { ServerState } from "./server/connection";

interface Look {
  text: string;
  tooltip: string;
  command: string;
  isWarning?: boolean;
}

const FILES_LISTED = 10;
const STATE_LOOKS: Record<ServerState, Look> = {
  starting: { text: "$(loading~spin) sqlassay", tooltip: "Starting", command: "showLog" },
  running: { text: "$(database) sqlassay", tooltip: "Select the schema", command: "selectSchema" },
  stopped: {
    text: "$(warning) sqlassay: stopped",
    tooltip: "Restart the server",
    command: "restartServer",
    isWarning: true,
  },
  missing: {
    text: "$(warning) sqlassay: no server",
    tooltip: "Install the server",
    command: "restartServer",
    isWarning: true,
  },
};

export class StatusBar implements vscode.Disposable {
  private state: ServerState = "starting";
  private readonly folders = new Map<string, FolderStatus>();
  private readonly item = vscode.window.createStatusBarItem(
    "status",
    vscode.StatusBarAlignment.Right,
    100,
  );
  private readonly focus = vscode.window.onDidChangeActiveTextEditor(() => {
    this.draw();
  });

  constructor() {
    this.item.name = "sqlassay";
  }

  setState(state: ServerState): void {
    this.state = state;
    if (state !== "running") this.folders.clear();
    this.draw();
  }

  setStatus(status: FolderStatus): void {
    this.folders.set(vscode.Uri.parse(status.folder).fsPath, status);
    this.draw();
  }

  dispose(): void {
    this.focus.dispose();
    this.item.dispose();
  }

  private draw(): void {
    const document = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors]
      .flatMap((editor) => editor?.document ?? [])
      .find(isSql);
    if (!document) {
      this.item.hide();
      return;
    }
    const status = this.statusOf(document);
    const look = status ? lookOf(status) : STATE_LOOKS[this.state];
    this.item.text = look.text;
    this.item.tooltip = look.tooltip;
    this.item.command = `sqlassay.editor.${look.command}`;
    this.item.backgroundColor = look.isWarning
      ? new vscode.ThemeColor("statusBarItem.warningBackground")
      : undefined;
    this.item.show();
  }

  /** That of the innermost folder around the document. */
  private statusOf(document: vscode.TextDocument): FolderStatus | undefined {
    const [innermost] = [...this.folders]
      .filter(([folder]) => document.isUntitled || isInside(document.fileName, folder, thisMachine))
      .sort(([a], [b]) => b.length - a.length);
    return innermost?.[1];
  }
}

function lookOf({ dialect, schema, problem, pending }: FolderStatus): Look {
  const icon = problem ? "warning" : pending > 0 ? "loading~spin" : "database";
  const parts = [dialect ?? "sqlassay", schemaLabel(schema), pending > 0 && `solving ${pending}`];
  const files = schema.slice(0, FILES_LISTED).map((file) => vscode.workspace.asRelativePath(file));
  if (schema.length > FILES_LISTED) files.push(`and ${schema.length - FILES_LISTED} more`);
  return {
    text: `$(${icon}) ${parts.filter(Boolean).join(" · ")}`,
    tooltip: [
      `sqlassay: ${problem ?? "the schema is read from"}`,
      ...files,
      "",
      "Click to select another schema.",
    ].join("\n"),
    command: "selectSchema",
    isWarning: Boolean(problem),
  };
}

function schemaLabel([first, ...rest]: string[]): string {
  if (first === undefined) return "no schema";
  return rest.length > 0 ? `${rest.length + 1} schema files` : path.basename(first);
}
