import * as path from "node:path";
import { messageOf, run } from "./programs";

/** The text of a file in the last commit. */
export async function committedText(file: string, cwd: string): Promise<string> {
  const name = path.basename(file);
  const args = ["-C", path.dirname(file), "cat-file", "blob", `HEAD:./${name}`];
  const bytes = await run("git", args, { cwd }).catch((cause: unknown) => {
    const said = messageOf(cause).replace(/^fatal: /, "");
    const reason = said.includes("ENOENT") ? "git is not on PATH" : said;
    throw new Error(`No committed version of ${name} was found: ${reason}`, { cause });
  });
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  return new TextDecoder(isUtf16 ? "utf-16le" : "utf-8").decode(bytes);
}
