/** @type {import("next").NextConfig} */
export default {
  poweredByHeader: false,
  devIndicators: false,
  // The address that `npm run dev` prints. Next.js allows only "localhost" by itself.
  allowedDevOrigins: ["127.0.0.1"],
  images: { unoptimized: true },
  // `npx tsc` checks the whole project, pages included.
  typescript: { ignoreBuildErrors: true },
};
