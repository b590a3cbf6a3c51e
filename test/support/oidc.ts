/** A real OpenID provider on loopback. Its pages are written here, because its own load fonts from outside. */
import { generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

export const CLIENT = {
  PLAYTRAIL_OIDC_CLIENT_ID: "playtrail",
  PLAYTRAIL_OIDC_CLIENT_SECRET: "a secret~with.punctuation",
};

export const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;

const page = (body) =>
  `<!doctype html><html lang="en"><title>Provider</title><link rel="icon" href="data:,">${body}</html>`;

/** `people` has each account's claims. The ID token has only `sub`, unless `claimsInToken` is set. */
export async function startProvider(publicUrl: string, people: Record<string, object>, { claimsInToken = false } = {}) {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://127.0.0.1:${(server.address() as any).port}`;
  const control = {
    issuer,
    /** Set to change the ID tokens on their way out: other claims, or another key to sign with. */
    forge: undefined as { claims?: object; key?: ReturnType<typeof newKey> } | undefined,
    /** Requests whose path matches lose their connection. */
    down: undefined as RegExp | undefined,
    rotateKeys() {
      ({ provider, handle } = build());
    },
    close: () => server.close().closeAllConnections(),
  };

  function build() {
    const key = newKey();
    const provider = new Provider(issuer, {
      clients: [
        {
          client_id: CLIENT.PLAYTRAIL_OIDC_CLIENT_ID,
          client_secret: CLIENT.PLAYTRAIL_OIDC_CLIENT_SECRET,
          redirect_uris: [`${publicUrl}/api/v1/oidc/callback`],
          post_logout_redirect_uris: [`${publicUrl}/login`],
        },
      ],
      jwks: { keys: [{ ...key.export({ format: "jwk" }), kid: randomUUID() }] },
      cookies: { keys: ["for the tests"] },
      pkce: { required: () => true },
      claims: { profile: ["preferred_username", "groups", "realm_access"], email: ["email", "email_verified"] },
      conformIdTokenClaims: !claimsInToken,
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ ...people[sub], sub }) }),
      ttl: { AccessToken: 600, IdToken: 600, Interaction: 600, Session: 600, Grant: 600 },
      renderError: (context, out) => {
        context.body = page(JSON.stringify(out));
      },
      features: {
        devInteractions: { enabled: false },
        rpInitiatedLogout: {
          logoutSource: (context, form) => {
            context.body = page(
              `${form}<button form="op.logoutForm" name="logout" value="yes">Yes, sign me out</button>`,
            );
          },
        },
      },
    });
    provider.use(async (context, next) => {
      await next();
      const body: any = context.body;
      if (!control.forge || !body?.id_token) return;
      const [header, payload] = body.id_token.split(".");
      const claims = { ...JSON.parse(Buffer.from(payload, "base64url").toString()), ...control.forge.claims };
      const signed = `${header}.${Buffer.from(JSON.stringify(claims)).toString("base64url")}`;
      body.id_token = `${signed}.${sign("sha256", Buffer.from(signed), control.forge.key ?? key).toString("base64url")}`;
    });
    return { provider, handle: provider.callback() };
  }
  let { provider, handle } = build();

  async function interact(request, response) {
    const accountId = new URL(request.url, issuer).searchParams.get("account");
    if (accountId === null) {
      response.setHeader("content-type", "text/html");
      return response.end(page('<form><input name="account" aria-label="Account"></form>'));
    }
    if (!people[accountId]) return provider.interactionFinished(request, response, { error: "access_denied" });
    const grant = new provider.Grant({ accountId, clientId: CLIENT.PLAYTRAIL_OIDC_CLIENT_ID });
    grant.addOIDCScope("openid profile email");
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  }

  server.on("request", (request, response) => {
    if (control.down?.test(request.url)) response.destroy();
    else if (request.url.startsWith("/interaction/")) interact(request, response);
    else handle(request, response);
  });
  return control;
}
