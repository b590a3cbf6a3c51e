import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "./ui/navigation.tsx";

export default function NotFound(): ReactNode {
  return (
    <div className="empty whole-page">
      <title>Not found · Playtrail</title>
      <SearchX aria-hidden />
      <h1>There is nothing at this address</h1>
      <p>The link may be mistyped, or its run may have been deleted or removed by retention.</p>
      <div className="actions">
        <Link href="/" className="button primary">
          All runs
        </Link>
        <Link href="/search" className="button">
          Search
        </Link>
      </div>
    </div>
  );
}
