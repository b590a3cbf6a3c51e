import type { ReactNode } from "react";
import { Text } from "./text.tsx";

export interface Difference {
  name: string;
  before: string | null;
  after: string | null;
}

function Side({ as: Tag, text }: { as: "del" | "ins"; text: string | null }): ReactNode {
  if (text === null) return <span className="muted">not set</span>;
  return (
    <Tag>
      <Text>{text || '""'}</Text>
    </Tag>
  );
}

/** Named values, each as it was and as it became. */
export function Differences({ of }: { of: Difference[] }): ReactNode {
  return (
    <dl className="properties differences">
      {of.map(({ name, before, after }, at) => (
        <div key={at}>
          <dt>
            <Text>{name}</Text>
          </dt>
          <dd>
            <Side as="del" text={before} /> <span className="muted">→</span> <Side as="ins" text={after} />
          </dd>
        </div>
      ))}
    </dl>
  );
}
