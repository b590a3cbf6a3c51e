/** schemathesis makes valid and invalid requests from the OpenAPI document. None may give a 500 or hang. */
import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { schemathesisBin } from "../../scripts/toolbox.ts";
import { FIXTURES } from "../support/ansible.ts";
import { ROUNDS, SEED } from "../support/fuzz.ts";
import { storeHistory } from "../support/history.ts";
import { cleanEnv, run } from "../support/process.ts";
import { ENGINES, scratch, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);

/** Deletes come last. A notification rule is never written, because it would call a made-up address. */
const PASSES = [
  ["--exclude-method", "DELETE", "--exclude-name-regex", "^(POST|PUT|PATCH) .*/admin/notifications"],
  ["--include-method", "DELETE"],
];

test.each(ENGINES)("no request gives a server error on %s", { timeout: 900_000 * ROUNDS }, async (engine) => {
  const site = await newSite(engine);
  await storeHistory(await site.store());
  const token = (await site.cli(["token", "create", "--role", "admin"])).stdout.trim();
  await site.cli(["token", "create", "--role", "read"]);
  const server = await site.serve();
  const headers = { authorization: `Bearer ${token}` };
  const env = {
    ...cleanEnv(),
    SCHEMATHESIS_HOOKS: join(FIXTURES, "schemathesis_hooks.py"),
    PYTHONDONTWRITEBYTECODE: "1",
  };
  const flags = [
    ...["--header", `Authorization: ${headers.authorization}`, "--generation-with-security-parameters", "false"],
    ...["--checks", "not_a_server_error", "--request-timeout", "60", "--max-redirects", "0"],
    // The coverage phase tries each bound of each parameter, which takes several minutes.
    ...["--phases", ROUNDS > 1 ? "coverage,fuzzing" : "fuzzing", "--max-examples", String(15 * ROUNDS)],
    ...[
      "--seed",
      String(SEED),
      "--generation-database",
      "none",
      "--no-shrink",
      "--warnings",
      "off",
      "--suppress-health-check",
      "all",
    ],
  ];
  for (const pass of PASSES) {
    // The token must still be an admin's, or each request would stop at the gate.
    await server.get("admin/users", { headers });
    const args = ["run", `${server.url}/api/v1/openapi.json`, ...flags, ...pass];
    const { code, stdout } = await run(join(schemathesisBin(), "schemathesis"), args, { cwd: scratch(), env });
    const faults = server.process.output.stderr.split("\n").filter((line) => line.includes('"level":"error"'));
    expect(code, `${stdout}\n${faults.join("\n")}`).toBe(0);
    expect(stdout).toMatch(/[1-9]\d* generated, [1-9]\d* passed/);
  }
});
