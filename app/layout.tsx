import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Providers } from "./shell/providers.tsx";
import { visitor } from "./shell/request.ts";
import { TopBar } from "./shell/top-bar.tsx";
import "./styles/base.css";
import "./styles/charts.css";
import "./styles/code.css";
import "./styles/controls.css";
import "./styles/grid.css";
import "./styles/layout.css";
import "./styles/run.css";
import "./styles/shell.css";
import "./styles/status.css";
import "./styles/tables.css";
import "./styles/tabs.css";
import { FAVICON } from "./ui/logo.tsx";

export const dynamic = "force-dynamic";

export const metadata: Metadata = { title: { default: "Playtrail", template: "%s · Playtrail" }, robots: "noindex" };

/** It also frames the login page, so it reads nothing from the database. */
export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { principal, basePath, zone, theme } = await visitor();
  return (
    <html lang="en" data-theme={theme}>
      <body>
        <link rel="icon" href={FAVICON} />
        <Providers basePath={basePath} zone={zone} now={Date.now()}>
          {principal && <TopBar principal={principal} />}
          <main id="main">{children}</main>
        </Providers>
      </body>
    </html>
  );
}
