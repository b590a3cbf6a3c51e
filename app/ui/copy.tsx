"use client";
import { Check, Copy } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { Interactive } from "./navigation.tsx";

/** Text to paste somewhere, with a button that copies it. */
export function Copyable({ text, label, oneLine }: { text: string; label: string; oneLine?: boolean }): ReactNode {
  const shown = useRef<HTMLPreElement>(null);
  const [copied, setCopied] = useState(false);
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // A page served over plain HTTP has no clipboard API.
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      if (!document.execCommand("copy")) return;
    }
    setCopied(true);
    setTimeout(() => setCopied(false), 2000);
  };
  return (
    <div className={oneLine ? "copyable one-line" : "copyable"}>
      <pre ref={shown}>{text}</pre>
      <Interactive>
        <button type="button" className="button quiet small" onClick={copy} aria-label={`Copy ${label}`}>
          {copied ? <Check aria-hidden /> : <Copy aria-hidden />}
          <span aria-live="polite">{copied ? "Copied" : "Copy"}</span>
        </button>
      </Interactive>
    </div>
  );
}
