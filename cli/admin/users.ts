import type { Command } from "commander";
import type { UserAnswer } from "../../app/api/admin/users.ts";
import { describeGrants } from "../../db/model/roles.ts";
import { addExamples } from "../arguments.ts";
import { addConnectionOptions, type ConnectionOptions } from "../connection.ts";
import { note } from "../log.ts";
import { addOutputOptions } from "../output/options.ts";
import { time } from "../resources/columns.ts";
import { listed, named, withAdmin } from "./client.ts";
import { readSecret } from "./database.ts";
import { addGrantOptions, grantsFrom, projectsColumn, sendGrants } from "./grants.ts";

/** `--password` is the admin's own, for a server. Nobody may believe that it has set the user's. */
function connectionOf(command: Command): ConnectionOptions {
  const { password, ...options } = command.opts();
  if (password && !options.username) {
    command.error("error: --password goes with --username. The user's new password comes from a prompt or from stdin.");
  }
  return { ...options, password: password || undefined };
}

export function addUserCommands(group: Command): void {
  const command = (name: string, description: string) =>
    group.command(name).description(description).argument("<name>");

  const add = command(
    "add",
    "add a user, with the role read unless told otherwise; the password comes from a prompt or from stdin",
  );
  addConnectionOptions(addGrantOptions(add, { mayHaveNone: true }))
    .option("--no-password", "for someone who comes only through single sign-on")
    .action(async (name: string, options) => {
      const connection = connectionOf(add);
      const grants = grantsFrom(add, { fallback: "read" });
      const password = options.password === false ? null : await readSecret("Password", { twice: true });
      await withAdmin(connection, async (client) => {
        const user = await sendGrants<UserAnswer>(client, "POST", "users", { name, grants, password });
        note(`The user ${name} has the role ${describeGrants(user.grants)}. The server now needs a login.`);
      });
    });
  addExamples(add, "playtrail user add ada --role admin", "playtrail user add bob --project shop --grant admin:blog");

  const set = command("set", "change a user's roles or projects");
  addConnectionOptions(addGrantOptions(set, { changes: true, mayHaveNone: true })).action((name: string, options) =>
    withAdmin(options, async (client) => {
      const { id, grants: current } = await named<UserAnswer>(client, "users", "user", name);
      const user = await sendGrants<UserAnswer>(client, "PATCH", `users/${id}`, {
        grants: grantsFrom(set, { current }),
      });
      note(`The user ${user.name} has the role ${describeGrants(user.grants)}.`);
    }),
  );
  addExamples(set, "playtrail user set bob --role admin", "playtrail user set bob --role read --all-projects");

  const passwd = command("passwd", "set a user's password, and end their sessions");
  addConnectionOptions(passwd).action((name: string) =>
    withAdmin(connectionOf(passwd), async (client) => {
      const user = await named<UserAnswer>(client, "users", "user", name);
      await client.send("PATCH", `admin/users/${user.id}`, {
        password: await readSecret("New password", { twice: true }),
      });
      note(`The password of ${user.name} is changed.`);
    }),
  );

  addConnectionOptions(command("remove", "remove a user, and end their sessions")).action((name: string, options) =>
    withAdmin(options, async (client) => {
      const user = await named<UserAnswer>(client, "users", "user", name);
      await client.send("DELETE", `admin/users/${user.id}`);
      note(`The user ${user.name} is removed.`);
    }),
  );

  const list = addOutputOptions(group.command("list").description("list the users"));
  addConnectionOptions(list).action(async (options) => {
    const rows = await withAdmin(options, (client) => listed<UserAnswer>(client, "users"), { onlyReads: true });
    const table = ["name", "role", projectsColumn, "has_password", time("created")];
    await (await import("../output/print.ts")).printList(rows, { table, empty: "There are no users." }, options);
  });
}
