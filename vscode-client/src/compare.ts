/** Lets the user choose what the query at the cursor is compared with. */

import * as vscode from "vscode";
import { sqlFiles } from "./editors";
import { committedText } from "./git";
import type { Counterpart, Query } from "./protocol";
import type { Connection } from "./server/connection";

interface Choice extends vscode.QuickPickItem {
  resolve: () => Counterpart | PromiseLike<Counterpart | undefined>;
}

export async function committedVersion(
  document: vscode.TextDocument,
  cwd: string,
): Promise<Counterpart> {
  if (document.isUntitled) throw new Error("This file has not been saved or committed yet.");
  // A repository's configuration can make git run programs.
  if (!vscode.workspace.isTrusted) throw new Error("Trust the workspace to let sqlassay run git.");
  return { otherFile: await committedText(document.fileName, cwd) };
}

export async function chooseAnotherQuery(
  editor: vscode.TextEditor,
  server: Connection,
): Promise<Counterpart | undefined> {
  const others = (await server.queriesIn(editor.document)).filter(
    (query) => !holds(query, editor.selection.active),
  );
  return choose([
    ...others.map(queryChoice),
    { label: "$(file) A query in another file…", resolve: () => fromAnotherFile(server) },
    { label: "$(clippy) The query on the clipboard", resolve: fromClipboard },
  ]);
}

function holds({ range: { start, end } }: Query, position: vscode.Position): boolean {
  return new vscode.Range(start.line, start.character, end.line, end.character).contains(position);
}

async function choose(choices: Choice[]): Promise<Counterpart | undefined> {
  const options = { placeHolder: "Compare the query at the cursor with…", matchOnDetail: true };
  return (await vscode.window.showQuickPick(choices, options))?.resolve();
}

function queryChoice({ name, sql, range }: Query): Choice {
  return {
    label: name ?? "Query",
    description: `line ${range.start.line + 1}`,
    detail: sql.replace(/\s+/g, " ").slice(0, 200),
    resolve: () => ({ other: sql }),
  };
}

async function fromAnotherFile(server: Connection): Promise<Counterpart | undefined> {
  const files = (await sqlFiles()).map((uri) => ({
    label: vscode.workspace.asRelativePath(uri),
    uri,
  }));
  const file = await vscode.window.showQuickPick(files, { placeHolder: "The other query's file" });
  if (!file) return undefined;
  const queries = await server.queriesIn(await vscode.workspace.openTextDocument(file.uri));
  if (queries.length === 0) throw new Error(`${file.label} holds no query.`);
  return choose(queries.map(queryChoice));
}

async function fromClipboard(): Promise<Counterpart> {
  const other = await vscode.env.clipboard.readText();
  if (!other.trim()) throw new Error("The clipboard holds no text.");
  return { other };
}
