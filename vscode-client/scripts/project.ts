/** The places that packaging and the end-to-end test share. */

import * as path from "node:path";
import { inEnvironment, thisMachine } from "../src/programs";

export const CLIENT = path.resolve(__dirname, "..");
export const REPOSITORY = path.dirname(CLIENT);
export const VSIX = path.join(CLIENT, "sqlassay.vsix");

/** A Python in which the project is installed with its `dev` extra. */
export const PYTHON =
  process.env.SQLASSAY_PYTHON ??
  inEnvironment(path.join(REPOSITORY, ".venv"), "python", thisMachine);
