import { execFileSync } from "node:child_process";

/** Makes a folder a git repository with all its files in one commit. */
export function commitAll(folder: string): void {
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false"];
  const options = settings.flatMap((setting) => ["-c", setting]);
  // Under a git hook, these would point at the project's own repository.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith("GIT_")),
  );
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Start"]]) {
    execFileSync("git", [...options, ...args], { cwd: folder, env, stdio: "pipe" });
  }
}
