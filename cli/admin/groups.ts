import type { Command } from "commander";
import type { GroupAnswer } from "../../app/api/admin/groups.ts";
import { describeGrants } from "../../db/model/roles.ts";
import { addExamples } from "../arguments.ts";
import { addConnectionOptions } from "../connection.ts";
import { note } from "../log.ts";
import { addOutputOptions } from "../output/options.ts";
import { time } from "../resources/columns.ts";
import { listed, named, withAdmin } from "./client.ts";
import { addGrantOptions, grantsFrom, sendGrants } from "./grants.ts";

const noteRoles = ({ name, grants }: GroupAnswer) => note(`The group ${name} has the role ${describeGrants(grants)}.`);

export function addGroupCommands(parent: Command): void {
  const command = (name: string, description: string) =>
    parent.command(name).description(description).argument("<name>", 'as the provider names it, or "*" for everyone');

  const add = command("add", "give a role to the members of a group");
  addConnectionOptions(addGrantOptions(add)).action((name: string, options) => {
    const body = { name, grants: grantsFrom(add, {}) };
    return withAdmin(options, async (client) => noteRoles(await sendGrants(client, "POST", "groups", body)));
  });
  addExamples(
    add,
    "playtrail group add platform --role admin",
    "playtrail group add shop-team --role read --project shop",
  );

  const set = command("set", "change a group's roles or projects");
  addConnectionOptions(addGrantOptions(set, { changes: true })).action((name: string, options) =>
    withAdmin(options, async (client) => {
      const { id, grants: current } = await named<GroupAnswer>(client, "groups", "group", name);
      noteRoles(await sendGrants(client, "PATCH", `groups/${id}`, { grants: grantsFrom(set, { current }) }));
    }),
  );

  addConnectionOptions(command("remove", "take a group's roles away")).action((name: string, options) =>
    withAdmin(options, async (client) => {
      const group = await named<GroupAnswer>(client, "groups", "group", name);
      await client.send("DELETE", `admin/groups/${group.id}`);
      note(`The group ${group.name} is removed.`);
    }),
  );

  const list = addOutputOptions(parent.command("list").description("list the groups that have a role"));
  addConnectionOptions(list).action(async (options) => {
    const rows = await withAdmin(options, (client) => listed<GroupAnswer>(client, "groups"), { onlyReads: true });
    const table = [
      "name",
      { name: "grants", text: ({ grants }: GroupAnswer) => describeGrants(grants) },
      time("created"),
    ];
    await (await import("../output/print.ts")).printList(rows, { table, empty: "No group has a role." }, options);
  });
}
