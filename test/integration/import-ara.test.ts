/** Histories that real ARA recorded, imported from its file and from its server. */
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { araBin } from "../../scripts/toolbox.ts";
import { storedRuns } from "../support/ansible.ts";
import { LEAKED, oldestAraBin, recordWithAra, startAra } from "../support/ara.ts";
import { differences } from "../support/ara-compare.ts";
import { ENGINES, Site, scratch } from "../support/site.ts";

describe.each([
  ["1.8", araBin, ["site.yml", "plain.yml"]],
  ["1.5.8", oldestAraBin, ["plain.yml", "plain.yml"]],
])("ARA %s", (_version, findBin, playbooks) => {
  let ara, fromFile, fromUrl, untouched;
  const sites = [];
  const newSite = async (engine?) => sites[sites.push(await Site.create(engine, { TZ: "America/Lima" })) - 1];

  beforeAll(async () => {
    const bin = findBin();
    ara = await startAra({ bin, env: { ARA_TIME_ZONE: "Asia/Tokyo" } });
    for (const playbook of playbooks) await recordWithAra(ara.url, ["ansible-playbook", playbook], { bin });
    untouched = readFileSync(ara.file);
    [fromFile, fromUrl] = [await newSite("sqlite"), await newSite("postgres")];
    expect(await fromFile.cli(["import", ara.file])).toMatchObject({ code: 0 });
    expect(await fromUrl.cli(["import", `${ara.url}/`])).toMatchObject({ code: 0 });
  });
  afterAll(() => Promise.all([ara?.stop(), ...sites.map((site) => site.close())]));

  test("Playtrail then answers as ARA does, and ARA's file is as it was", async () => {
    expect(readFileSync(ara.file).equals(untouched)).toBe(true);
    const server = await fromFile.serve();
    const faults = [];
    for (const resource of ["playbooks", "plays", "tasks", "hosts", "results", "files", "records"]) {
      const [theirs, ours] = [await ara.get(resource), await server.get(resource)];
      expect(ours.count, resource).toBe(theirs.count);
      for (const { id } of theirs.results) {
        const path = `${resource}/${id}`;
        faults.push(...differences(await ara.get(path), await server.get(path), path));
      }
    }
    expect((await server.get("results")).count).toBeGreaterThan(10);
    // Labels get new ids.
    expect(faults.filter((fault) => !/labels\.\d+\.id:/.test(fault))).toEqual([]);
  });

  test("a failure that ARA's recap leaves out was rescued", async () => {
    const failures = (await storedRuns(await fromFile.store())).flatMap(({ results }) =>
      results.filter(({ outcome }) => outcome === "rescued").map(({ name }) => name),
    );
    expect([...new Set(failures)]).toEqual(playbooks.includes("site.yml") ? ["Try the new way"] : []);
  });

  test("the file and the URL give the same scrubbed runs, so one after the other adds nothing", async () => {
    const runs = await storedRuns(await fromFile.store());
    expect(JSON.stringify(await storedRuns(await fromUrl.store()))).toBe(JSON.stringify(runs));
    expect(runs[1].run).toMatchObject({ source: "ara", redacted: false });
    expect(runs[1].result("Log in").content.msg).toBe("connecting to postgres://app:[redacted:pattern]@db/app");
    expect(JSON.stringify(runs)).not.toContain(LEAKED);
    expect((await fromFile.cli(["import", ara.url, ara.file])).stdout).toBe(
      "Imported 0 runs with 0 results. 4 were here already.\n",
    );
  });

  test.each(ENGINES)("on %s a run keeps its id, so that old links stay right after ARA has pruned", async (engine) => {
    const [site, copy] = [await newSite(engine), join(scratch(), "ara.sqlite")];
    copyFileSync(ara.file, copy);
    new Database(copy).exec("pragma foreign_keys = off; update playbooks set id = id * 500").close();
    await site.cli(["import", copy, ara.file]);
    expect((await site.json(["playbook", "list", "--order", "id"])).map(({ id }) => id)).toEqual([
      500, 1000, 1001, 1002,
    ]);
  });

  test("a damaged run is left out whole, and the others come in", async () => {
    const [site, copy] = [await newSite(), join(scratch(), "ara.sqlite")];
    copyFileSync(ara.file, copy);
    new Database(copy).exec("update results set content = x'789c00' where id = 5").close();
    const { code, stdout, stderr } = await site.cli(["import", copy]);
    expect(stderr).toMatch(/^playtrail: Cannot import ARA's playbook 1 \(.*\): row 5 of its results is damaged/m);
    expect({ code, stdout }).toEqual({ code: 1, stdout: "Imported 1 run with 6 results.\n" });

    writeFileSync(copy, untouched.subarray(0, untouched.length / 2));
    expect((await site.cli(["import", copy])).stderr).toMatch(/the SQLite database is damaged/);
    expect(await storedRuns(await site.store())).toHaveLength(1);
  });
});
