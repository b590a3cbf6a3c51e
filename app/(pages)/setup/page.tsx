import type { ReactNode } from "react";
import { Instructions } from "./instructions.tsx";

export const metadata = { title: "Setup" };

export default function Setup(): ReactNode {
  return <Instructions title="Record runs" />;
}
