import { CircleX, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { sum } from "../../../db/model/collections.ts";
import { search } from "../../../db/read/analysis/search.ts";
import { plural, withQuery } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { Callout, Empty, PageHead, Panel } from "../../ui/panel.tsx";
import { attempt } from "../../ui/shell/attempt.ts";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { HostHits, ResultHits } from "./hits.tsx";
import { SearchBox } from "./search-box.tsx";
import { Syntax } from "./syntax.tsx";

export const metadata = { title: "Search" };

const PAGE = 30;
/** Hosts have no cursor, so a search for facts alone shows more at once. */
const HOSTS = 500;

export default async function Search(input: PageInput): Promise<ReactNode> {
  const { store, query, zone } = await readPage(input);
  const [q, cursor] = [query.text("q"), query.text("cursor")];
  const fold = query.text("fold");
  const limit = q && /^(\s*(fact|host):\S+)+$/.test(q) && q.includes("fact:") ? HOSTS : PAGE;
  const { value: found, fault } = q
    ? await attempt(() => search(store, q, { ...query.scopes(), limit, cursor, zone, folded: fold !== "no" }))
    : {};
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
          note={`${plural(sum(found.results.map(({ count = 1 }) => count)), "result")}${found.next ? ", and there may be older ones" : ""}`}
        >
          <ResultHits hits={found.results} q={q} />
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
            <Link href={withQuery("/search", { q, fold })} className="button">
              Newest results
            </Link>
          )}
          {found?.next && (
            <Link href={withQuery("/search", { q, fold, cursor: found.next })} className="button">
              Search older results
            </Link>
          )}
        </nav>
      )}
      {(!found || nothing) && <Syntax />}
    </>
  );
}
