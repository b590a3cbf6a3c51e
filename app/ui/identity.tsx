/** How a project, an environment and a group are shown. */
import { Boxes, FolderGit2, Layers } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "./format.ts";
import { Link } from "./navigation.tsx";
import { Meta } from "./panel.tsx";
import { Text } from "./text.tsx";

/** "shop" for git.example.org/ops/shop, where there is little room. */
export const shortName = (name: string): string =>
  name
    .split(" + ")
    .map((part) => part.slice(part.lastIndexOf("/") + 1))
    .join(" + ");

const KINDS = {
  project: { icon: FolderGit2, label: "Project" },
  environment: { icon: Layers, label: "Environment" },
  group: { icon: Boxes, label: "Group" },
};

/** Links to the `list` of all that share it. */
export function ScopeMeta({
  scope,
  name,
  list = "/",
}: {
  scope: keyof typeof KINDS;
  name: string;
  list?: string;
}): ReactNode {
  return (
    name && (
      <Meta {...KINDS[scope]}>
        <Link href={withQuery(list, { [scope]: name })} title={name}>
          <Text>{shortName(name)}</Text>
        </Link>
      </Meta>
    )
  );
}
