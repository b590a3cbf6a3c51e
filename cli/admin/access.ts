import { type Command, InvalidArgumentError, Option } from "commander";
import { parseDuration } from "../../db/model/duration.ts";
import { parseMoment } from "../../db/model/moment.ts";
import { ROLES } from "../../db/model/roles.ts";
import { addExamples, wholeNumber } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { note } from "../log.ts";
import { addOutputOptions } from "../output/options.ts";
import { time } from "../resources/columns.ts";
import { actor, readSecret, withDatabase } from "./database.ts";

const loadTokens = () => import("../../db/access/tokens.ts");
const loadUsers = () => import("../../db/access/users.ts");
const loadPrint = () => import("../output/print.ts");
const iso = (moment: number | null) => (moment === null ? null : new Date(moment).toISOString());

const roleOption = () =>
  new Option("--role <role>", "record adds runs, read sees all, admin may also change and delete").choices(ROLES);

function expiry(text: string): number {
  const duration = parseDuration(text);
  const moment = duration === null ? parseMoment(text) : Date.now() + duration;
  if (moment !== null && moment > Date.now()) return moment;
  throw new InvalidArgumentError("Give a duration such as 90d, or a date that is still to come.");
}

function addTokenCommands(group: Command): void {
  const create = group
    .command("create")
    .description("make a token, and print it alone on stdout; it cannot be shown again")
    .addOption(roleOption().makeOptionMandatory())
    .option("--name <name>", "what it is for")
    .option("--expires <when>", "a duration such as 90d, or a date", expiry)
    .action(async ({ role, name, expires }) => {
      const { createToken } = await loadTokens();
      const { id, secret } = await withDatabase((store) => createToken(store, actor(), { role, name, expires }));
      console.log(secret);
      note(`Token ${id} has the role ${role}. The server now needs a login.`);
    });
  addExamples(create, "playtrail token create --role record --name ci --expires 1y");

  addOutputOptions(group.command("list").description("list the tokens")).action(async (options) => {
    const rows = (await withDatabase((await loadTokens()).listTokens)).map((token) => ({
      id: token.id,
      name: token.name,
      role: token.role,
      state: token.revoked
        ? "revoked"
        : (token.expires ?? Number.POSITIVE_INFINITY) <= Date.now()
          ? "expired"
          : "active",
      created: iso(token.created),
      expires: iso(token.expires),
      last_used: iso(token.lastUsed),
    }));
    const table = ["id", "name", "role", "state", time("created", 1), time("expires"), time("last_used", 2)];
    await (await loadPrint()).printList(rows, { table, empty: "There are no tokens." }, options);
  });

  group
    .command("revoke")
    .description("end a token at once")
    .argument("<token>", "its id or name")
    .action(async (which: string) => {
      const { revokeToken } = await loadTokens();
      note(`Token ${await withDatabase((store) => revokeToken(store, actor(), which))} is revoked.`);
    });
}

function addUserCommands(group: Command): void {
  group
    .command("add")
    .description("add a user; the password comes from a prompt or from stdin")
    .argument("<name>")
    .addOption(roleOption().default("read"))
    .option("--no-password", "for someone who comes only through single sign-on")
    .action(async (name: string, options) => {
      const { addUser } = await loadUsers();
      const password = options.password ? await readSecret("Password", { twice: true }) : null;
      await withDatabase((store) => addUser(store, actor(), name, options.role, password));
      note(`The user ${name} has the role ${options.role}. The server now needs a login.`);
    });

  group
    .command("passwd")
    .description("set a user's password, and end their sessions")
    .argument("<name>")
    .action(async (name: string) => {
      const { requireUser, setPassword } = await loadUsers();
      await withDatabase(async (store) => {
        await requireUser(store, name);
        await setPassword(store, actor(), name, await readSecret("New password", { twice: true }));
      });
      note(`The password of ${name} is changed.`);
    });

  group
    .command("remove")
    .description("remove a user, and end their sessions")
    .argument("<name>")
    .action(async (name: string) => {
      const { removeUser } = await loadUsers();
      await withDatabase((store) => removeUser(store, actor(), name));
      note(`The user ${name} is removed.`);
    });

  addOutputOptions(group.command("list").description("list the users")).action(async (options) => {
    const rows = (await withDatabase((await loadUsers()).listUsers)).map(({ name, role, passwordHash, created }) => ({
      name,
      role,
      has_password: passwordHash !== null,
      created: iso(created),
    }));
    const table = ["name", "role", "has_password", time("created")];
    await (await loadPrint()).printList(rows, { table, empty: "There are no users." }, options);
  });
}

export function addAccessCommands(program: Command): void {
  addTokenCommands(program.command("token").description("tokens for controllers, scripts and Prometheus"));
  addUserCommands(program.command("user").description("people who may log in"));

  const audit = program
    .command("audit")
    .description("list deletes, scrubs, pins and changes to tokens and users, newest first")
    .option("--limit <count>", "how many entries", wholeNumber(1), 50);
  addConnectionOptions(addOutputOptions(audit)).action(async (options) => {
    const { results } = await withClient(options, (client) =>
      client.get<{ results: Record<string, unknown>[] }>("audit", { limit: options.limit }),
    );
    const table = ["id", time("at"), "actor", "action", { name: "target", keep: "start" as const }];
    await (await loadPrint()).printList(results, { table, empty: "The audit log is empty." }, options);
  });
}
