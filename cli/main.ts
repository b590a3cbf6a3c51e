#!/usr/bin/env node
/** Each command group loads what it needs inside its action, so that the others start fast. */
import { Command } from "commander";
import { messageOf } from "../db/model/errors.ts";
import { VERSION } from "../db/package.ts";
import { addServe } from "./serve.ts";

const program = new Command("playtrail")
  .description("Records Ansible runs and shows what failed, what changed and what got slow.")
  .version(VERSION);

addServe(program);

program.parseAsync().catch((error) => {
  console.error(`playtrail: ${messageOf(error)}`);
  process.exit(1);
});
