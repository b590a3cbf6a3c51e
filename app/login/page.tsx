import { CircleX } from "lucide-react";
import type { ReactNode } from "react";
import { type PageInput, visitor } from "../shell/request.ts";
import { Logo } from "../ui/logo.tsx";
import { Callout } from "../ui/panel.tsx";

export const metadata = { title: "Sign in" };

const ERRORS = new Map([
  ["invalid", "That name and password, or that token, was not accepted."],
  ["limited", "Too many attempts have failed. Wait a few minutes, then try again."],
]);

/** The one page for someone who is not signed in, so it never reads the database. */
export default async function Login({ searchParams }: PageInput): Promise<ReactNode> {
  const [{ basePath }, { error, next }] = await Promise.all([visitor(), searchParams]);
  const problem = ERRORS.get(String(error));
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
        <input type="hidden" name="next" value={[next].flat()[0] ?? ""} />
        <label className="field">
          <span>User name</span>
          <input name="username" autoComplete="username" autoCapitalize="none" />
        </label>
        <label className="field">
          <span>Password or token</span>
          <input name="password" type="password" autoComplete="current-password" required />
        </label>
        <button type="submit" className="button primary">
          Sign in
        </button>
      </div>
      <p className="muted">To sign in with a token, leave the user name empty.</p>
    </form>
  );
}
