/** Runs the commands of the README and of the walk-through, and compares what they print with what the pages show. */
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import { ansibleBin, CHECKOUT } from "../../scripts/toolbox.ts";
import { blocksOf, pathWithPlaytrail } from "../support/manual.ts";
import { cleanEnv, run, start } from "../support/process.ts";
import { scratch } from "../support/site.ts";

const textOf = (blocks, language) => blocks.filter((block) => block.language === language).map(({ text }) => text);

/** Lines wrap by the terminal's width. */
const words = (text) => text.replace(/\s+/g, " ").trim();

/** Runs the commands in one shell. Returns the output, and each command that failed with its exit code. */
async function paste(commands: string[], options) {
  const script = [`trap 'echo "$? $BASH_COMMAND" >&2' ERR`, ...commands].join("\n");
  const { stdout, stderr } = await run("bash", ["-O", "expand_aliases", "-c", script], options);
  return {
    stdout,
    stderr,
    failed: stderr.split("\n").filter((line) => /^\d+ \S*(playtrail|ansible-playbook)\b/.test(line)),
  };
}

function expectShown(blocks, { stdout, stderr }) {
  const parts = textOf(blocks, "text").flatMap((text) => text.split("…"));
  expect(parts.length).toBeGreaterThan(0);
  for (const part of parts) expect(words(stdout), stderr).toContain(words(part));
}

/** Starts a command that serves until the test ends. */
async function serve(command, options) {
  const server = start("bash", ["-c", `exec ${command}`], options);
  onTestFinished(async () => void (server.child.kill() && (await server.done)));
  const isUp = () => server.output.stdout.includes("Playtrail is at") || server.child.exitCode !== null;
  await expect.poll(isUp, { timeout: 800_000 }).toBe(true);
  expect(server.child.exitCode, server.output.stderr).toBeNull();
}

test("the walk-through records a run, breaks it and names the cause", async () => {
  const blocks = blocksOf("docs/getting-started.md");
  const commands = textOf(blocks, "sh");
  const [cwd, port] = [scratch(), await freePort()];
  const PATH = pathWithPlaytrail(ansibleBin("newest"));
  const env = { ...cleanEnv(), PATH, HOME: cwd, XDG_DATA_HOME: "", LC_ALL: "C.UTF-8", PLAYTRAIL_PORT: String(port) };
  const pasted = await paste(commands.slice(0, -1), { cwd, env });
  expect(pasted.failed, pasted.stderr).toEqual(["2 ansible-playbook -i staging.ini site.yml"]);
  expectShown(blocks, pasted);

  await serve(commands.at(-1), { cwd, env });
  expect(await (await fetch(`http://127.0.0.1:${port}/playbooks/2`)).text()).toContain("log_dir changed from");
});

test("the README's commands work on the demo", { timeout: 900_000 }, async () => {
  const blocks = blocksOf("README.md");
  const port = String(await freePort());
  const [first, ...others] = textOf(blocks, "sh").map((text) => text.replaceAll("9191", port));
  const options = { cwd: CHECKOUT, env: { ...cleanEnv(), PLAYTRAIL_PORT: port } };
  await serve(first, options);
  const pasted = await paste(others, options);
  expect(pasted.failed, pasted.stderr).toEqual([expect.stringMatching(/^3 .* status$/)]);
  expect(pasted.stderr).not.toMatch(/matches\./);
  expectShown(blocks, pasted);
});
