import { spawn } from "node:child_process";

/** The machine's environment without what would steer Playtrail or Ansible. */
export const cleanEnv = () => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(PLAYTRAIL_|ANSIBLE_|ARA_|NO_COLOR|FORCE_COLOR|NODE_ENV|(http|https|no)_proxy)/i.test(name),
    ),
  ),
  // Ansible would use the account's home folder, which a CI user may not have.
  ANSIBLE_REMOTE_TMP: `${process.env.TEST_SCRATCH}/remote`,
  ANSIBLE_ASYNC_DIR: `${process.env.TEST_SCRATCH}/async`,
});

/** Starts a program. `output` grows as it runs; `done` gives `{ code, signal, stdout, stderr }`. */
export function start(command, args, { input, ...options }: any = {}) {
  const child = spawn(command, args, { env: cleanEnv(), ...options });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  child.stdin.on("error", () => {}).end(input);
  const done = new Promise<{ code: number; signal: string; stdout: string; stderr: string }>((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve({ code, signal, ...output }));
  });
  return { child, output, done };
}

export const run = (command, args, options = {}) => start(command, args, options).done;
