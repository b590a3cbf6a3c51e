"use client";
import { ServerCrash } from "lucide-react";
import type { ReactNode } from "react";

export default function PageError({ error }: { error: Error & { digest?: string } }): ReactNode {
  return (
    <div className="empty whole-page" role="alert">
      <ServerCrash aria-hidden />
      <h1>This page could not be loaded</h1>
      <p>
        The database may be out of reach. Controllers keep their runs and send them when it is back. The server’s log
        has the cause{error.digest && `, under ${error.digest}`}.
      </p>
      <button type="button" className="button primary" onClick={() => location.reload()}>
        Try again
      </button>
    </div>
  );
}
