"use client";
import type { ReactNode } from "react";
import PageError from "./error.tsx";
import "./ui/styles/base.css";
import "./ui/styles/controls.css";
import "./ui/styles/layout.css";

/** Next.js's own page for a fault in the frame has an inline style, which the Content-Security-Policy refuses. */
export default function GlobalError({ error }: { error: Error }): ReactNode {
  return (
    <html lang="en">
      <body>
        <title>Playtrail</title>
        <PageError error={error} />
      </body>
    </html>
  );
}
