/** What the server and the extension say to each other beyond standard LSP. */

import type { Position, Range } from "vscode-languageclient";

export type ServerCommand =
  | "sqlassay.generateDatasets"
  | "sqlassay.showWitness"
  | "sqlassay.showKilledMutants"
  | "sqlassay.showReport"
  | "sqlassay.compare";

/** The SQL of another query, or an earlier text of the whole file. */
export type Counterpart = { other: string } | { otherFile: string };

/** `sqlassay/report` */
export interface Report {
  uri: string;
  title: string;
  html: string;
  css: string;
  statementStart: Position;
  statementText: string;
}

/** An item of the answer to `sqlassay/queries` */
export interface Query {
  name: string | null;
  sql: string;
  range: Range;
}

/** `sqlassay/status` */
export interface FolderStatus {
  folder: string;
  dialect: string | null;
  schema: string[];
  problem: string | null;
  pending: number;
}

/** `sqlassay/schemaMissing` */
export interface SchemaMissing {
  folder: string;
  message: string;
  candidates: string[];
}
