import { CircleX, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { search } from "../../db/queries/analysis/search.ts";
import { attempt } from "../shell/attempt.ts";
import { type PageInput, readPage } from "../shell/request.ts";
import { plural, withQuery } from "../ui/format.ts";
import { Link } from "../ui/navigation.tsx";
import { Callout, Empty, PageHead, Panel } from "../ui/panel.tsx";
import { HostHits, ResultHits } from "./hits.tsx";
import { SearchBox } from "./search-box.tsx";
import { Syntax } from "./syntax.tsx";

export const metadata = { title: "Search" };

const PAGE = 30;
/** Hosts have no cursor, so a search for facts alone shows more at once. */
const HOSTS = 500;

export default async function Search(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  const [q, cursor] = [query.text("q"), query.text("cursor")];
  const limit = q && /^(\s*(fact|host):\S+)+$/.test(q) && q.includes("fact:") ? HOSTS : PAGE;
  const { value: found, fault } = q ? await attempt(() => search(store, q, { limit, cursor })) : {};
  const nothing = found && !found.results.length && !found.hosts.length;
  return (
    <>
      <PageHead title="Search">Output, errors, diffs, names and facts of all runs, newest first.</PageHead>
      <SearchBox />
      {fault && (
        <Callout icon={CircleX} state="failed">
          {fault}
        </Callout>
      )}
      {found && found.hosts.length > 0 && (
        <Panel title="Hosts" note={`${found.more_hosts ? "the first " : ""}${plural(found.hosts.length, "host")}`}>
          <HostHits hits={found.hosts} />
        </Panel>
      )}
      {found && found.results.length > 0 && (
        <Panel
          title="Results"
          note={`${plural(found.results.length, "result")}${found.next ? ", and there may be older ones" : ""}`}
        >
          <ResultHits hits={found.results} />
        </Panel>
      )}
      {nothing && (
        <div className="panel">
          <Empty icon={SearchX} title={found.next ? "Nothing so far" : "Nothing was found"}>
            {found.next
              ? "Older results have not been searched yet."
              : "Every word must match, from its beginning. Try fewer words, or no qualifier."}
          </Empty>
        </div>
      )}
      {(cursor || found?.next) && (
        <nav className="actions" aria-label="Pages of results">
          {cursor && (
            <Link href={withQuery("/search", { q })} className="button">
              Newest results
            </Link>
          )}
          {found?.next && (
            <Link href={withQuery("/search", { q, cursor: found.next })} className="button">
              Search older results
            </Link>
          )}
        </nav>
      )}
      {(!found || nothing) && <Syntax />}
    </>
  );
}
