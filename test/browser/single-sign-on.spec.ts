import { freePort } from "../../scripts/postgres.ts";
import { smallRun } from "../support/events.ts";
import { basic, bearer } from "../support/http.ts";
import { CLIENT, newKey, startProvider } from "../support/oidc.ts";
import { axeFindings, test as base, expect, link, open, POLL_AFTER_SESSION, rows } from "./fixtures.ts";

const test = base.extend<{ setUp: (people, env?, options?) => Promise<any> }>({
  setUp: async ({ site, allowed }, use) => {
    allowed.push(POLL_AFTER_SESSION);
    let provider;
    await use(async (people, env = {}, options = {}) => {
      const port = await freePort();
      const url = `http://127.0.0.1:${port}/ops/trail`;
      provider = await startProvider(url, people, options);
      const store = await site.store();
      for (const project of ["shop", "billing"]) await smallRun({ project, name: `Deploy ${project}` }).into(store);
      await site.cli(["group", "add", "Shop-Team", "--role", "read", "--project", "shop"]);
      Object.assign(site.env, CLIENT, { PLAYTRAIL_OIDC_ISSUER: provider.issuer, PLAYTRAIL_PUBLIC_URL: url }, env);
      return { url, provider, server: await site.serve({ port }) };
    });
    provider?.close();
  },
});

const begin = (page) => link(page, "Continue with single sign-on").click();
const alert = (page) => page.locator("form").getByRole("alert");

async function enterAccount(page, account) {
  await page.getByLabel("Account").fill(account);
  await page.getByLabel("Account").press("Enter");
}

/** As someone whom neither Playtrail nor the provider knows yet. */
async function signIn(page, url, account) {
  await page.context().clearCookies();
  await page.goto(`${url}/`);
  await begin(page);
  await enterAccount(page, account);
}

const ada = () => ({ preferred_username: "ada", groups: ["shop-team", "unrelated"] });

test("under a sub-path, a login begins on one server and ends on another, and signing out reaches the provider @both", async ({
  page,
  site,
  setUp,
}) => {
  const people = { a1: ada() };
  const { url, server } = await setUp(people, { PLAYTRAIL_PASSWORDS: "off" });
  const replica = await site.serve();
  await open(page, `${replica.url}/?status=completed`);
  await expect(page.getByLabel("User name")).toHaveCount(0);
  expect(await axeFindings(page)).toEqual([]);
  await begin(page);
  await enterAccount(page, "a1");
  await expect(page).toHaveURL(`${url}/?status=completed`);
  await expect(rows(page)).toHaveText([/Deploy shop/]);
  await expect(link(page, "Admin")).toHaveCount(0);

  // A group's new role holds at once, on every server.
  await site.cli(["group", "set", "shop-team", "--all-projects"]);
  await open(page, `${replica.url}/`);
  await expect(rows(page)).toHaveCount(2);

  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByRole("button", { name: "Yes, sign me out" }).click();
  await expect(page).toHaveURL(`${url}/login`);

  // The provider asks again, and names other groups and another name this time.
  await site.cli(["group", "add", "finance", "--role", "admin", "--project", "billing"]);
  people.a1 = { preferred_username: "ada.lovelace", groups: ["finance"] };
  await begin(page);
  await enterAccount(page, "a1");
  await expect(rows(page)).toHaveText([/Deploy billing/]);
  expect(await site.json(["user", "list"])).toMatchObject([{ name: "ada", role: null, groups: ["finance"] }]);

  await site.cli(["user", "add", "bob"], { input: "a long password" });
  const token = (await site.cli(["token", "create", "--role", "read"])).stdout.trim();
  expect(await server.ask("whoami", { headers: basic("bob", "a long password") })).toMatchObject({
    status: 401,
    detail: expect.stringContaining("Passwords are switched off"),
  });
  expect((await server.ask("whoami", { headers: bearer(token) })).status).toBe(200);
});

test("a wrong state, nonce, issuer, audience, expiry or signature lets nobody in, and new keys work at once", async ({
  page,
  setUp,
}) => {
  const { url, provider, server } = await setUp({ a1: ada() });
  const forgeries = {
    '"nonce"': { claims: { nonce: "of another login" } },
    '"iss"': { claims: { iss: `${provider.issuer}/another` } },
    '"aud"': { claims: { aud: "another-client" } },
    '"exp"': { claims: { exp: Math.floor(Date.now() / 1000) - 3600 } },
    "signature verification failed": { key: newKey() },
  };
  for (const [cause, forge] of Object.entries(forgeries)) {
    provider.forge = forge;
    await signIn(page, url, "a1");
    await expect(alert(page), cause).toContainText("answer was not accepted");
    await expect.poll(() => server.process.output.stderr.replaceAll('\\"', '"')).toContain(cause);
    expect((await page.request.get(`${url}/api/v1/whoami`)).status()).toBe(401);
  }
  // The same way out with nothing changed is accepted.
  provider.forge = {};

  const states = { "began in another browser": () => "another", "answer was not accepted": (state) => `${state}x` };
  for (const [words, alter] of Object.entries(states)) {
    await page.context().clearCookies();
    const begun = await page.request.get(`${url}/api/v1/oidc/login`, { maxRedirects: 0 });
    const atProvider = new URL(begun.headers().location);
    atProvider.searchParams.set("state", alter(atProvider.searchParams.get("state")));
    await page.goto(atProvider.href);
    await enterAccount(page, "a1");
    await expect(alert(page)).toContainText(words);
  }

  await signIn(page, url, "a1");
  await expect(rows(page)).toHaveCount(1);
  provider.rotateKeys();
  await signIn(page, url, "a1");
  await expect(rows(page)).toHaveCount(1);
});

test("a provider that is down is named, and sessions and signing out go on", async ({ page, setUp }) => {
  const { url, provider } = await setUp({ a1: ada() });
  provider.down = /./;
  await page.goto(`${url}/`);
  await begin(page);
  await expect(alert(page)).toContainText("cannot be reached");

  provider.down = /^\/token/;
  await signIn(page, url, "a1");
  await expect(alert(page)).toContainText("cannot be reached");

  provider.down = undefined;
  await signIn(page, url, "a1");
  await expect(rows(page)).toHaveCount(1);
  provider.down = /./;
  await open(page, `${url}/`);
  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(alert(page)).toContainText("You are signed out here");
  expect((await page.request.get(`${url}/api/v1/whoami`)).status()).toBe(401);
});

test("a person in no group is refused, and a name leads only to the user who was added for it", async ({
  page,
  site,
  setUp,
}) => {
  const roles = (...names) => ({ realm_access: { roles: names } });
  const people = {
    nobody: { preferred_username: "nobody" },
    grace: { email: "Grace@example.org", email_verified: true },
    unverified: { email: "grace@example.org", email_verified: false },
    namesake: { preferred_username: "grace@example.org", ...roles("shop-team") },
    root: { preferred_username: "ROOT", ...roles("shop-team") },
    member: { preferred_username: "member", ...roles("shop-team") },
  };
  const env = { PLAYTRAIL_OIDC_GROUPS_CLAIM: "realm_access.roles", PLAYTRAIL_OIDC_CLIENT_AUTH: "basic" };
  const { url } = await setUp(people, env, { claimsInToken: true });
  await site.cli(["user", "add", "grace@example.org", "--role", "admin", "--no-password"]);
  await site.cli(["user", "add", "root", "--role", "admin"], { input: "a long password" });
  const expectRefusal = async (account, words) => {
    await signIn(page, url, account);
    await expect(alert(page), account).toContainText(words);
  };
  await expectRefusal("stranger", "did not let you in");
  await expectRefusal("nobody", "no access to any project");
  await expectRefusal("unverified", "no access to any project");
  await expectRefusal("root", "already has your name");
  await signIn(page, url, "grace");
  await expect(link(page, "Admin")).toBeVisible();
  await expectRefusal("namesake", "already has your name");

  await signIn(page, url, "member");
  await expect(rows(page)).toHaveCount(1);
  await site.cli(["user", "remove", "member"]);
  expect((await page.request.get(`${url}/api/v1/whoami`)).status()).toBe(401);
  await expectRefusal("member", "was removed");
  expect((await site.json(["user", "list"])).map(({ name }) => name)).toEqual(["grace@example.org", "root"]);

  await site.cli(["group", "add", "*", "--role", "read", "--project", "billing"]);
  await signIn(page, url, "nobody");
  await expect(rows(page)).toHaveText([/Deploy billing/]);
});
