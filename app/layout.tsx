import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Providers } from "./ui/shell/providers.tsx";
import { visitor } from "./ui/shell/request.ts";
import { TopBar } from "./ui/shell/top-bar.tsx";
import "./ui/styles/base.css";
import "./ui/styles/charts.css";
import "./ui/styles/code.css";
import "./ui/styles/controls.css";
import "./ui/styles/grid.css";
import "./ui/styles/layout.css";
import "./ui/styles/run.css";
import "./ui/styles/scope.css";
import "./ui/styles/shell.css";
import "./ui/styles/status.css";
import "./ui/styles/tables.css";
import "./ui/styles/tabs.css";
import "./ui/styles/why.css";
import { FAVICON } from "./ui/logo.tsx";

export const dynamic = "force-dynamic";

export const metadata: Metadata = { title: { default: "Playtrail", template: "%s · Playtrail" }, robots: "noindex" };

/** It also frames the login page, so it reads nothing from the database. */
export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { principal, isAdmin, basePath, zone, theme, scope } = await visitor();
  return (
    <html lang="en" data-theme={theme}>
      <body>
        <link rel="icon" href={FAVICON} />
        <Providers basePath={basePath} zone={zone} now={Date.now()}>
          {principal && <TopBar principal={principal} isAdmin={isAdmin(null)} scope={scope} />}
          <main id="main">{children}</main>
        </Providers>
      </body>
    </html>
  );
}
