// The npm scripts of the repository. Each does its own set-up.

import { npmInClient, run, setUpClient, setUpPython, TaskError, tool } from "./setup.mjs";
import { tryWheel } from "./wheel.mjs";

const tasks = {
  demo(args) {
    setUpPython({ development: false });
    // Status 1 says that the two mistakes in the example were found.
    run(tool("sqlassay"), ["generate", "examples/shop/queries.sql", ...args], { accept: [0, 1] });
  },

  /** With arguments, only pytest runs, and gets them. */
  test(args) {
    setUpPython({ development: true });
    run(tool("python"), ["-m", "pytest", ...args]);
    if (args.length > 0) return;
    setUpClient();
    npmInClient("test");
    npmInClient("run", "test:e2e");
  },

  lint() {
    setUpPython({ development: true });
    run(tool("ruff"), ["check", "."]);
    run(tool("ruff"), ["format", "--check", "."]);
    run(tool("mypy"), ["--strict", "server"]);
    run(tool("lint-imports"), []);
    setUpClient();
    npmInClient("run", "lint");
    npmInClient("run", "typecheck");
  },

  package() {
    setUpPython({ development: true });
    setUpClient();
    npmInClient("run", "package");
  },

  wheel() {
    setUpPython({ development: true });
    tryWheel();
  },
};

const [name, ...args] = process.argv.slice(2);
try {
  if (!Object.hasOwn(tasks, name)) {
    throw new TaskError(`Choose a task: ${Object.keys(tasks).join(", ")}.`);
  }
  tasks[name](args);
} catch (error) {
  if (!(error instanceof TaskError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
