"use client";
/** Joins the UI's components, which know nothing of Next.js, to its router and to the reader's clock. */
import { usePathname, useRouter, useSearchParams } from "next/navigation";
import { type ReactNode, useEffect, useMemo, useState, useTransition } from "react";
import { SECOND } from "../../../db/model/time/duration.ts";
import { type Navigation, NavigationContext } from "../navigation.tsx";
import { RowIconShapes } from "../row-icons.tsx";
import { type Clock, ClockContext } from "../time.tsx";
import { remember, ZONE_COOKIE } from "./preferences.ts";

function useReadersClock(served: Clock, basePath: string): Clock {
  const router = useRouter();
  const [clock, setClock] = useState(served);
  useEffect(() => {
    const zone = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC";
    const tick = () => setClock({ zone, now: Date.now() });
    if (zone !== served.zone) {
      remember(ZONE_COOKIE, zone, basePath || "/");
      tick();
      // The server cuts days by the zone too.
      router.refresh();
    }
    const timer = setInterval(tick, 20 * SECOND);
    return () => clearInterval(timer);
  }, [served.zone, basePath, router]);
  return clock;
}

interface ProvidersProps extends Clock {
  basePath: string;
  children: ReactNode;
}

export function Providers({ basePath, zone, now, children }: ProvidersProps): ReactNode {
  const router = useRouter();
  const [pathname, search] = [usePathname(), useSearchParams()];
  const [loading, startLoading] = useTransition();
  const navigation = useMemo<Navigation>(
    () => ({
      interactive: true,
      // The server has already taken the sub-path off; the browser has not.
      path: (typeof window === "undefined" ? pathname : pathname.slice(basePath.length)) || "/",
      query: Object.fromEntries(search),
      resolve: (path) => basePath + path,
      go: (path, options) => startLoading(() => router.push(basePath + path, { scroll: !options?.stay })),
    }),
    [basePath, pathname, search, router],
  );
  return (
    <NavigationContext value={navigation}>
      <ClockContext value={useReadersClock({ zone, now }, basePath)}>
        <div className="progress" role="status" data-loading={loading}>
          <span className="unseen">{loading && "Loading the page"}</span>
        </div>
        <RowIconShapes />
        {children}
      </ClockContext>
    </NavigationContext>
  );
}
