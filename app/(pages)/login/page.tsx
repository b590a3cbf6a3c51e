import { CircleX } from "lucide-react";
import type { ReactNode } from "react";
import { LOGIN_ERRORS } from "../../server/auth/login-errors.ts";
import { pageContext } from "../../server/http/page-context.ts";
import { withQuery } from "../../ui/format.ts";
import { Logo } from "../../ui/logo.tsx";
import { Link } from "../../ui/navigation.tsx";
import { Callout } from "../../ui/panel.tsx";
import { type PageInput, visitor } from "../../ui/shell/request.ts";

export const metadata = { title: "Sign in" };

function Credentials({ passwords, isMain }: { passwords: boolean; isMain: boolean }): ReactNode {
  return (
    <>
      {passwords && (
        <label className="field">
          <span>User name</span>
          <input name="username" autoComplete="username" autoCapitalize="none" />
        </label>
      )}
      <label className="field">
        <span>{passwords ? "Password or token" : "Token"}</span>
        <input name="password" type="password" autoComplete={passwords ? "current-password" : "off"} required />
      </label>
      <button type="submit" className={isMain ? "button primary" : "button"}>
        Sign in
      </button>
    </>
  );
}

/** The one page for someone who is not signed in, so it never reads the database. */
export default async function Login({ searchParams }: PageInput): Promise<ReactNode> {
  const [{ basePath }, query] = await Promise.all([visitor(), searchParams]);
  const { passwords, singleSignOn } = pageContext().logins;
  const problem = new Map(Object.entries(LOGIN_ERRORS)).get(String(query.error));
  const next = [query.next].flat()[0] ?? "";
  return (
    <form className="login" method="post" action={`${basePath}/api/v1/login`}>
      <Logo />
      <div className="panel">
        <h1>Sign in</h1>
        {problem && (
          <div role="alert">
            <Callout icon={CircleX} state="failed">
              {problem}
            </Callout>
          </div>
        )}
        {singleSignOn && (
          <>
            <Link href={withQuery("/api/v1/oidc/login", { next })} className="button primary">
              Continue with single sign-on
            </Link>
            <p className="muted divider">or</p>
          </>
        )}
        <input type="hidden" name="next" value={next} />
        <Credentials passwords={passwords} isMain={!singleSignOn} />
      </div>
      {passwords && <p className="muted">To sign in with a token, leave the user name empty.</p>}
    </form>
  );
}
