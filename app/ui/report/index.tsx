/** Runs as one HTML file that opens from disk: the UI's own components and styles, with no script. */
import { readdirSync, readFileSync } from "node:fs";
import { renderToStaticMarkup } from "react-dom/server";
import type { Reader } from "../../../db/engine/store.ts";
import { packagePath, VERSION } from "../../../db/package.ts";
import { plural } from "../format.ts";
import { FAVICON, Logo } from "../logo.tsx";
import { type Navigation, NavigationContext } from "../navigation.tsx";
import { RowIconShapes } from "../row-icons.tsx";
import { Time } from "../time.tsx";
import { loadRun, type RunReport } from "./load.ts";
import { Contents, RunSection } from "./sections.tsx";

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'";

function styles(): string {
  const sheets = readdirSync(packagePath("app/ui/styles")).sort();
  return sheets.map((name) => readFileSync(packagePath("app/ui/styles", name), "utf8")).join("\n");
}

/** A link leads to its place in the file if it has one, and is plain text otherwise. */
function navigationWithin(reports: RunReport[]): Navigation {
  const places = new Map(
    reports.flatMap(({ run, errors }): [string, string][] => [
      [`/playbooks/${run.id}`, `#run-${run.id}`],
      [`/playbooks/${run.id}/hosts`, `#recap-${run.id}`],
      ...errors.map(({ id }): [string, string] => [`/results/${id}`, `#result-${id}`]),
    ]),
  );
  return { resolve: (path) => places.get(path), go: () => {}, path: "", query: {}, interactive: false };
}

/** Throws a `UserError` for an id that names no run. */
export async function renderReport(reader: Reader, runIds: number[]): Promise<string> {
  const reports: RunReport[] = [];
  for (const id of new Set(runIds)) reports.push(await loadRun(reader, id));
  const [first, second] = reports;
  const title = first && !second ? `${first.run.title} #${first.run.id}` : plural(reports.length, "run");
  const page = (
    <html lang="en">
      <head>
        <meta charSet="utf-8" />
        <meta httpEquiv="content-security-policy" content={POLICY} />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${title} · Playtrail report`}</title>
        <link rel="icon" href={FAVICON} />
        <style>{styles()}</style>
      </head>
      <body>
        <RowIconShapes />
        <NavigationContext value={navigationWithin(reports)}>
          <header className="top-bar report">
            <Logo />
            <span className="muted push">
              Made <Time at={Date.now()} /> by version {VERSION}
            </span>
          </header>
          <main>
            {second && <Contents runs={reports.map(({ run }) => run)} />}
            {reports.map((report) => (
              <RunSection key={report.run.id} {...report} />
            ))}
          </main>
        </NavigationContext>
      </body>
    </html>
  );
  return `<!doctype html>${renderToStaticMarkup(page)}`;
}
