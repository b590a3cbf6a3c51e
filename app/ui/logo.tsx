import type { ReactNode } from "react";

const TRAIL = "M6.5 11h2M5.5 16h4M6.5 21h2";
const PLAY = "M14.5 10v12l10.5-6z";

export const FAVICON = `data:image/svg+xml,${encodeURIComponent(
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#16191f"/><g stroke="#fff" stroke-width="2.5" stroke-linecap="round" stroke-linejoin="round"><path d="${TRAIL}" fill="none"/><path d="${PLAY}" fill="#fff"/></g></svg>`,
)}`;

export function Logo(): ReactNode {
  return (
    <span className="logo">
      <svg viewBox="0 0 32 32" aria-hidden="true">
        <rect width="32" height="32" rx="8" />
        <path d={TRAIL} fill="none" />
        <path d={PLAY} />
      </svg>
      Playtrail
    </span>
  );
}
