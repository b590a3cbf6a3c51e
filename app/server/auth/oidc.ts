/** OpenID Connect: the authorization code flow with PKCE, and signing out. */
import * as client from "openid-client";
import type { Person } from "../../../db/access/single-sign-on.ts";
import { messageOf } from "../../../db/model/errors.ts";
import { outgoingFetch } from "../http/outgoing.ts";
import { log } from "../log.ts";
import { type Claims, claimAt, groupsIn, nameIn } from "./oidc-claims.ts";
import type { OidcSettings } from "./oidc-settings.ts";

const TIMEOUT_SECONDS = 10;

/** What the way back must match. The browser keeps it, so any server can finish what another began. */
export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
}

/** `code` chooses the login page's words. The message is for the log. */
export class SignOnError extends Error {
  constructor(
    readonly code: "provider_down" | "provider_refused" | "provider_invalid",
    message: string,
  ) {
    super(message);
  }
}

const providerFetch: client.CustomFetch = async (url, options) => {
  const reply = await outgoingFetch(new URL(url), options as object).catch((error) => {
    throw new SignOnError("provider_down", `${new URL(url).origin}: ${messageOf(error)}`);
  });
  if (reply.status >= 500) {
    await reply.body?.cancel();
    throw new SignOnError("provider_down", `${new URL(url).origin} answered ${reply.status}`);
  }
  return reply as unknown as Response;
};

function explained(error: unknown): SignOnError {
  const messages: string[] = [];
  for (let cause = error; cause instanceof Error; cause = cause.cause) {
    if (cause instanceof SignOnError) return cause;
    messages.push(cause.message);
  }
  // The provider's own code for its refusal, such as "invalid_client".
  const { error: code, error_description: description } = Object(error);
  const refused = error instanceof client.AuthorizationResponseError;
  const words = [...new Set([...messages, code, description])].filter(Boolean).join(": ");
  return new SignOnError(refused ? "provider_refused" : "provider_invalid", words.slice(0, 500));
}

function authentication({ clientSecret, clientAuth }: OidcSettings): client.ClientAuth {
  if (!clientSecret) return client.None();
  return (server, ...rest) => {
    // Where both are offered: several providers fail to decode a secret with punctuation in HTTP Basic.
    const offered = server.token_endpoint_auth_methods_supported?.includes("client_secret_post") ? "post" : "basic";
    const method = (clientAuth ?? offered) === "post" ? client.ClientSecretPost : client.ClientSecretBasic;
    return method(clientSecret)(server, ...rest);
  };
}

export function createProvider(settings: OidcSettings) {
  const { issuer, clientId, scope } = settings;
  let discovering: Promise<client.Configuration> | undefined;

  /** Anew for each login, which is rare enough. So rotated keys work at once, and an outage shows on our own page. */
  function discover(): Promise<client.Configuration> {
    const execute = [client.enableNonRepudiationChecks];
    if (issuer.protocol === "http:") execute.push(client.allowInsecureRequests);
    const options = { execute, timeout: TIMEOUT_SECONDS, [client.customFetch]: providerFetch };
    discovering ??= client.discovery(issuer, clientId, undefined, authentication(settings), options).finally(() => {
      discovering = undefined;
    });
    return discovering;
  }

  async function withProvider<Value>(work: (provider: client.Configuration) => Promise<Value>): Promise<Value> {
    try {
      return await work(await discover());
    } catch (error) {
      throw explained(error);
    }
  }

  /** Some providers keep the ID token small, and have the rest at their userinfo endpoint. */
  async function allClaims(
    provider: client.Configuration,
    ofToken: client.IDToken,
    accessToken: string,
  ): Promise<Claims> {
    const name = nameIn({ ...ofToken, sub: undefined }, settings);
    const isEnough = name !== undefined && claimAt(ofToken, settings.groupsClaim) !== undefined;
    if (isEnough || !provider.serverMetadata().userinfo_endpoint) return ofToken;
    try {
      return { ...(await client.fetchUserInfo(provider, accessToken, ofToken.sub)), ...ofToken };
    } catch (error) {
      // With a name, someone who needs no group can go on. Without groups nobody gains anything.
      if (name === undefined) throw error;
      log("warn", "the provider's userinfo could not be read", { error: explained(error).message });
      return ofToken;
    }
  }

  return {
    begin: (redirectUri: string) =>
      withProvider(async (provider): Promise<{ url: URL; attempt: Attempt }> => {
        const [state, nonce, verifier] = [client.randomState(), client.randomNonce(), client.randomPKCECodeVerifier()];
        const url = client.buildAuthorizationUrl(provider, {
          redirect_uri: redirectUri,
          scope,
          state,
          nonce,
          code_challenge: await client.calculatePKCECodeChallenge(verifier),
          code_challenge_method: "S256",
        });
        return { url, attempt: { state, nonce, verifier } };
      }),

    /** `returnedTo` is the redirect URI with the provider's query. */
    finish: (returnedTo: URL, { state, nonce, verifier }: Attempt) =>
      withProvider(async (provider): Promise<{ person: Person; idToken: string }> => {
        const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
        const tokens = await client.authorizationCodeGrant(provider, returnedTo, checks);
        const ofToken = tokens.claims();
        if (!ofToken || !tokens.id_token) throw new Error("the provider sent no ID token");
        const claims = await allClaims(provider, ofToken, tokens.access_token);
        const name = nameIn(claims, settings);
        if (!name) throw new Error(`the claim ${settings.nameClaim} is missing, or is an address that is not verified`);
        if (claimAt(claims, `_claim_names.${settings.groupsClaim}`)) {
          log("warn", "the provider left the groups out, as there are too many", { name });
        }
        const person = { issuer: ofToken.iss, subject: ofToken.sub, name, groups: groupsIn(claims, settings) };
        return { person, idToken: tokens.id_token };
      }),

    /** Undefined for a provider that offers no signing out. */
    signOutUrl: (idToken: string, returnTo: string) =>
      withProvider(async (provider) => {
        if (!provider.serverMetadata().end_session_endpoint) return undefined;
        return client.buildEndSessionUrl(provider, { id_token_hint: idToken, post_logout_redirect_uri: returnTo });
      }),
  };
}

export type Provider = ReturnType<typeof createProvider>;
