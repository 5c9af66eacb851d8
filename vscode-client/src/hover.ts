/** VS Code draws a hover's tables with no rules, and almost no gap between the columns. */

const TABLE_ROW = /^\|(?! :-+ \|).*$/gm;

/** A pipe inside a cell follows a backslash, so one that follows a space ends its cell. */
export function withColumnGaps(markdown: string): string {
  return markdown.replace(TABLE_ROW, (row) => row.replace(/ \|(?!$)/g, " &ensp; |"));
}
