/** The one panel in which reports appear. */

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import { visibleEditorOf } from "../editors";
import type { Report } from "../protocol";
import { findSpan, findStatement, type Offsets } from "./place";

const STALE = "The query has changed since this report was made.";

export class ReportPanel implements vscode.Disposable {
  private shown: { panel: vscode.WebviewPanel; report: Report; uri: vscode.Uri } | undefined;
  private readonly edits = vscode.workspace.onDidChangeTextDocument(({ document }) => {
    this.markIfStale(document);
  });

  constructor(private readonly assets: vscode.Uri) {}

  /** While the panel has the focus, commands are about the query that it reports on. */
  get sourceEditor(): vscode.TextEditor | undefined {
    return this.shown?.panel.active ? visibleEditorOf(this.shown.uri) : undefined;
  }

  show(report: Report): void {
    const uri = vscode.Uri.parse(report.uri);
    const panel = this.shown?.panel ?? this.newPanel();
    this.shown = { panel, report, uri };
    panel.title = report.title;
    panel.webview.html = this.page(report, panel.webview);
    const wouldHideQuery = panel.viewColumn === vscode.window.activeTextEditor?.viewColumn;
    panel.reveal(wouldHideQuery ? vscode.ViewColumn.Beside : panel.viewColumn, true);
  }

  dispose(): void {
    this.edits.dispose();
    this.shown?.panel.dispose();
  }

  private newPanel(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      "sqlassay.report",
      "sqlassay",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      {
        enableScripts: true,
        enableForms: false,
        enableFindWidget: true,
        retainContextWhenHidden: true,
        localResourceRoots: [this.assets],
      },
    );
    panel.webview.onDidReceiveMessage((span: Offsets) => this.reveal(span));
    panel.onDidDispose(() => (this.shown = undefined));
    return panel;
  }

  private page(report: Report, webview: vscode.Webview): string {
    const nonce = randomUUID();
    const script = webview.asWebviewUri(vscode.Uri.joinPath(this.assets, "webview.js"));
    const policy = `default-src 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'`;
    return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style nonce="${nonce}">${report.css}</style>
</head>
<body>
<p id="stale" class="notice warning pinned" role="status" hidden>${STALE}</p>
${report.html}
<script nonce="${nonce}" src="${script.toString()}"></script>
</body>
</html>`;
  }

  private markIfStale(document: vscode.TextDocument): void {
    if (this.shown?.uri.toString() !== document.uri.toString()) return;
    const { panel, report } = this.shown;
    const isStale = findStatement(document.getText(), report.statementText, 0) === undefined;
    void panel.webview.postMessage(isStale);
  }

  private async reveal(span: Offsets): Promise<void> {
    if (!this.shown) return;
    const { uri, report } = this.shown;
    const document = await vscode.workspace.openTextDocument(uri).then(undefined, () => undefined);
    const { line, character } = report.statementStart;
    const near = document?.offsetAt(new vscode.Position(line, character)) ?? 0;
    const found = document && findSpan(document.getText(), report.statementText, near, span);
    if (!found) {
      void vscode.window.showInformationMessage(STALE);
      return;
    }
    await vscode.window.showTextDocument(document, {
      viewColumn: visibleEditorOf(uri)?.viewColumn ?? vscode.ViewColumn.One,
      selection: new vscode.Range(document.positionAt(found.start), document.positionAt(found.end)),
    });
  }
}
