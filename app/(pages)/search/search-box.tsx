"use client";
import type { ReactNode, SyntheticEvent } from "react";
import { SearchField } from "../../ui/filters.tsx";
import { withQuery } from "../../ui/format.ts";
import { useNavigation } from "../../ui/navigation.tsx";

export function SearchBox(): ReactNode {
  const { go, resolve } = useNavigation();
  const submit = (event: SyntheticEvent<HTMLFormElement>) => {
    event.preventDefault();
    go(withQuery("/search", { q: String(new FormData(event.currentTarget).get("q")).trim() }));
  };
  return (
    <form className="large-search" action={resolve("/search")} onSubmit={submit}>
      <SearchField name="q" label="An error, a path, an address, a package" />
    </form>
  );
}
