import { type Command, InvalidArgumentError, Option } from "commander";

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) < 65536) return Number(text);
  throw new InvalidArgumentError("A port is a number from 0 to 65535.");
}

export function addServe(program: Command): void {
  program
    .command("serve")
    .description("migrate the database, then serve the web UI and the API")
    .addOption(new Option("--host <address>", "the address to listen on").default("127.0.0.1").env("PLAYTRAIL_HOST"))
    .addOption(
      new Option("--port <number>", "the port; 0 takes a free one")
        .default(9191)
        .argParser(parsePort)
        .env("PLAYTRAIL_PORT"),
    )
    .addOption(
      new Option("--base-path <path>", "the sub-path behind a proxy, such as /playtrail").env("PLAYTRAIL_BASE_PATH"),
    )
    .option("--allow-anonymous", "serve beyond loopback, or behind a proxy, without any login")
    .addOption(new Option("--dev", "compile pages on demand").hideHelp())
    .action(async (options) => {
      const { startServer } = await import("../app/server/server.ts");
      const { url, stop } = await startServer(options);
      console.log(`Playtrail is at ${url}`);
      for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => stop().then(() => process.exit(0)));
    });
}
