/** Shell completion, made from the commands and flags themselves. */
import { Argument, type Command, type Option } from "commander";
import { addExamples } from "./arguments.ts";

interface Node {
  /** The words after "playtrail". */
  path: string;
  words: string[];
  options: Option[];
}

const choicesOf = (given: Option | Argument): string[] =>
  given.argChoices ?? (given.description.includes('"latest"') ? ["latest"] : []);
const flagsOf = ({ short, long }: Option) => [short, long].filter((flag) => flag !== undefined);

function nodesOf(command: Command, path = ""): Node[] {
  const help = command.createHelp();
  const children = help.visibleCommands(command).filter((child) => child.name() !== "help");
  const words = [...children.map((child) => child.name()), ...command.registeredArguments.flatMap(choicesOf)];
  return [
    { path, words, options: help.visibleOptions(command) },
    ...children.flatMap((child) => nodesOf(child, `${path} ${child.name()}`.trim())),
  ];
}

function bash(nodes: Node[]): string {
  const values = nodes.flatMap(({ path, options }) =>
    options
      .filter(({ required }) => required)
      .map(
        (option) =>
          `    ${flagsOf(option)
            .map((flag) => `"${path}:${flag}"`)
            .join("|")}) offer="${choicesOf(option).join(" ")}" ;;`,
      ),
  );
  const others = nodes.map(
    ({ path, words, options }) =>
      `    "${path}:"*) offer="${words.join(" ")}" flags="${options.flatMap(flagsOf).join(" ")}" ;;`,
  );
  return `_playtrail() {
  local typed="\${COMP_WORDS[COMP_CWORD]}" place="" word offer flags=""
  for word in "\${COMP_WORDS[@]:1:$((COMP_CWORD - 1))}"; do
    case "\${place:+$place }$word" in
      ${nodes
        .slice(1)
        .map(({ path }) => `"${path}"`)
        .join("|")}) place="\${place:+$place }$word" ;;
    esac
  done
  case "$place:\${COMP_WORDS[COMP_CWORD-1]}" in
${[...values, ...others].join("\n")}
  esac
  case "$typed" in -*) offer="$flags" ;; esac
  COMPREPLY=($(compgen -W "$offer" -- "$typed"))
}
complete -o default -F _playtrail playtrail`;
}

function fish(nodes: Node[]): string {
  const quoted = (text: string) => `'${text.replace(/['\\]/g, "\\$&")}'`;
  const lines = nodes.flatMap(({ path, words, options }) => {
    const here = `complete -c playtrail -n '__playtrail_at "${path}"'`;
    const flags = options.map((option) => {
      const names = flagsOf(option).map((flag) =>
        flag.startsWith("--") ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`,
      );
      const value = choicesOf(option).length
        ? ` -x -a ${quoted(choicesOf(option).join(" "))}`
        : option.required
          ? " -r"
          : "";
      return `${here} ${names.join(" ")}${value} -d ${quoted(option.description)}`;
    });
    return words.length ? [`${here} -f -a ${quoted(words.join(" "))}`, ...flags] : flags;
  });
  return `function __playtrail_at
  set -l place ""
  for word in (commandline -opc)[2..-1]
    set -l longer (string trim -- "$place $word")
    contains -- $longer ${nodes
      .slice(1)
      .map(({ path }) => quoted(path))
      .join(" ")}; and set place $longer
  end
  test "$place" = "$argv[1]"
end
${lines.join("\n")}`;
}

const ZSH =
  "(( $+functions[compdef] )) || { autoload -U compinit && compinit; }\nautoload -U bashcompinit && bashcompinit\n";

export function addCompletion(program: Command): void {
  const command = program
    .command("completion")
    .alias("complete")
    .description("print a script that completes commands and flags in a shell")
    .addArgument(new Argument("[shell]").choices(["bash", "zsh", "fish"]).default("bash"))
    .action((shell) =>
      console.log(shell === "fish" ? fish(nodesOf(program)) : (shell === "zsh" ? ZSH : "") + bash(nodesOf(program))),
    );
  addExamples(
    command,
    "source <(playtrail completion bash)    in ~/.bashrc",
    "source <(playtrail completion zsh)     in ~/.zshrc",
    "playtrail completion fish | source     in ~/.config/fish/config.fish",
  );
}
