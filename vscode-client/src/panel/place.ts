/** From a place in a report to a place in the document, which may have changed since. */

export interface Offsets {
  start: number;
  end: number;
}

/** Where a statement stands now: of several copies, the one nearest to where it stood. */
export function findStatement(text: string, statement: string, near: number): number | undefined {
  const wanted = withLineEndsOf(text, statement);
  let best: number | undefined;
  for (let at = text.indexOf(wanted); wanted && at >= 0; at = text.indexOf(wanted, at + 1)) {
    if (best === undefined || Math.abs(at - near) < Math.abs(best - near)) best = at;
  }
  return best;
}

/** Turns code points into the statement into UTF-16 offsets into the document. */
export function findSpan(
  text: string,
  statement: string,
  near: number,
  span: Offsets,
): Offsets | undefined {
  const base = findStatement(text, statement, near);
  if (base === undefined) return undefined;
  const offset = (codePoints: number) =>
    base + withLineEndsOf(text, Array.from(statement).slice(0, codePoints).join("")).length;
  return { start: offset(span.start), end: offset(span.end) };
}

function withLineEndsOf(text: string, part: string): string {
  return part.replace(/\r?\n/g, text.includes("\r\n") ? "\r\n" : "\n");
}
