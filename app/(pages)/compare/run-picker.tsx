"use client";
import { Search } from "lucide-react";
import { type ReactNode, useContext } from "react";
import { withQuery } from "../../ui/format.ts";
import { useNavigation } from "../../ui/navigation.tsx";
import { Picker } from "../../ui/picker.tsx";
import { ClockContext } from "../../ui/time.tsx";

interface RunPickerProps {
  name: "a" | "b";
  label: string;
  chosen: string | undefined;
  /** The run on the other side, whose playbook's runs are offered first. */
  other: number | undefined;
}

export function RunPicker({ name, label, chosen, other }: RunPickerProps): ReactNode {
  const { go, path, query } = useNavigation();
  const { zone } = useContext(ClockContext);
  return (
    <Picker
      label={label}
      icon={Search}
      chosen={chosen}
      source={["/api/v1/views/run-choices", { other, zone }]}
      onPick={(id) => go(withQuery(path, { ...query, [name]: id }), { stay: true })}
    />
  );
}
