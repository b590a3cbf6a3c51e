import { type Command, InvalidArgumentError } from "commander";
import type { TokenAnswer } from "../../app/api/admin/tokens.ts";
import { UserError } from "../../db/model/errors.ts";
import { foldName } from "../../db/model/names.ts";
import { describeGrants } from "../../db/model/roles.ts";
import { iso } from "../../db/model/time/calendar.ts";
import { parseExpiry } from "../../db/model/time/moment.ts";
import { addExamples } from "../arguments.ts";
import type { Client } from "../client.ts";
import { addConnectionOptions } from "../connection.ts";
import { note } from "../log.ts";
import { addOutputOptions } from "../output/options.ts";
import { time } from "../resources/columns.ts";
import { listed, withAdmin } from "./client.ts";
import { addGrantOptions, grantsFrom, projectsColumn, sendGrants } from "./grants.ts";

/** As ISO text, so that a date is one in the user's time zone and not in the server's. */
function expiry(text: string): string {
  const moment = parseExpiry(text);
  if (moment !== null) return iso(moment);
  throw new InvalidArgumentError("Give a duration such as 90d, or a date that is still to come.");
}

/** `which` is a token's id or name. */
async function findToken(client: Client, which: string): Promise<TokenAnswer> {
  const all = await listed<TokenAnswer>(client, "tokens");
  const unrevoked = all.filter(({ state }) => state !== "revoked");
  const [token, another] =
    [
      all.filter(({ id }) => String(id) === which),
      unrevoked.filter(({ name }) => name === which),
      unrevoked.filter(({ name }) => name !== null && foldName(name) === foldName(which)),
    ].find((matches) => matches.length) ?? [];
  if (!token) throw new UserError("There is no such token. `playtrail token list` shows their ids.", 404);
  if (another) throw new UserError(`Several tokens are named ${which}. Give the id.`);
  return token;
}

export function addTokenCommands(group: Command): void {
  const create = group
    .command("create")
    .description("make a token, and print it alone on stdout; it cannot be shown again");
  addGrantOptions(create)
    .option("--name <name>", "what it is for")
    .option("--expires <when>", "a duration such as 90d, or a date", expiry);
  addConnectionOptions(create).action((options) => {
    const body = { name: options.name, expires: options.expires, grants: grantsFrom(create, {}) };
    return withAdmin(options, async (client) => {
      const { id, token, grants } = await sendGrants<TokenAnswer & { token: string }>(client, "POST", "tokens", body);
      console.log(token);
      note(`Token ${id} has the role ${describeGrants(grants)}. The server now needs a login.`);
    });
  });
  addExamples(
    create,
    "playtrail token create --role record --name ci --expires 1y",
    "playtrail token create --role read --project shop",
  );

  const list = addOutputOptions(group.command("list").description("list the tokens"));
  addConnectionOptions(list).action(async (options) => {
    const rows = await withAdmin(options, (client) => listed<TokenAnswer>(client, "tokens"), { onlyReads: true });
    const table = [
      "id",
      "name",
      "role",
      projectsColumn,
      "state",
      time("created", 1),
      time("expires"),
      time("last_used", 2),
    ];
    await (await import("../output/print.ts")).printList(rows, { table, empty: "There are no tokens." }, options);
  });

  const set = group
    .command("set")
    .description("change a token's roles or projects")
    .argument("<token>", "its id or name");
  addConnectionOptions(addGrantOptions(set, { changes: true })).action((which: string, options) =>
    withAdmin(options, async (client) => {
      const { id, grants: current } = await findToken(client, which);
      const body = { grants: grantsFrom(set, { current }) };
      const { grants } = await sendGrants<TokenAnswer>(client, "PATCH", `tokens/${id}`, body);
      note(`Token ${id} has the role ${describeGrants(grants)}.`);
    }),
  );

  const revoke = group.command("revoke").description("end a token at once").argument("<token>", "its id or name");
  addConnectionOptions(revoke).action((which: string, options) =>
    withAdmin(options, async (client) => {
      const { id } = await findToken(client, which);
      await client.send("DELETE", `admin/tokens/${id}`);
      note(`Token ${id} is revoked.`);
    }),
  );
}
