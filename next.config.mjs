/** @type {import("next").NextConfig} */
export default {
  poweredByHeader: false,
  devIndicators: false,
  images: { unoptimized: true },
  // `npx tsc` checks the whole project, pages included.
  typescript: { ignoreBuildErrors: true },
};
