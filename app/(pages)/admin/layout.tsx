import { LockOpen } from "lucide-react";
import type { ReactNode } from "react";
import { NavLink } from "../../ui/navigation.tsx";
import { Callout, PageHead } from "../../ui/panel.tsx";
import { visitor } from "../../ui/shell/request.ts";
import "../../ui/styles/admin.css";
import { adminStore } from "./load.ts";

const SECTIONS = [
  ["Users", ""],
  ["Groups", "/groups"],
  ["Tokens", "/tokens"],
  ["Projects", "/projects"],
  ["Notifications", "/notifications"],
  ["Retention", "/retention"],
  ["Audit log", "/audit"],
];

export default async function AdminLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const [{ principal }] = await Promise.all([visitor(), adminStore()]);
  return (
    <>
      <PageHead title="Admin" />
      {principal === "local" && (
        <Callout icon={LockOpen} state="changed">
          This server needs no login, so everyone who reaches it is an admin. The first user or token ends that. Begin
          with a user who is admin in all projects, and sign in as that user.
        </Callout>
      )}
      <nav className="tabs ruled" aria-label="Admin">
        {SECTIONS.map(([name, path]) => (
          <NavLink key={path} href={`/admin${path}`}>
            {name}
          </NavLink>
        ))}
      </nav>
      {children}
    </>
  );
}
