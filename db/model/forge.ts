/** A commit's page on the site that hosts its repository. */

interface Remote {
  /** The web site's address, without a closing slash. */
  site: string;
  host: string;
  path: string;
}

/** SSH goes by other host names than the web on these. */
const WEB_HOSTS: Record<string, string> = {
  "ssh.github.com": "github.com",
  "altssh.gitlab.com": "gitlab.com",
  "altssh.bitbucket.org": "bitbucket.org",
  "ssh.dev.azure.com": "dev.azure.com",
  "vs-ssh.visualstudio.com": "dev.azure.com",
};

/** It drops a login, and the port of any protocol but the web's. */
function parseRemote(remote: string): Remote | undefined {
  const [, scheme, name, port = "", rest] =
    /^(?:([a-z+]+):\/\/)?(?:[^/]*@)?([\w.-]{2,})(?:(:\d+)?\/|:\/?)([^\s?#]+)$/i.exec(remote) ?? [];
  const isLocal = scheme === undefined ? !/^[^/]*:(?!\/\/)/.test(remote) : scheme === "file";
  if (!name || !rest || isLocal) return undefined;
  const host = WEB_HOSTS[name.toLowerCase()] ?? name.toLowerCase();
  // Without a scheme, what looks like a port is the path's first folder.
  const path = `${scheme || !port ? "" : `${port.slice(1)}/`}${rest}`.replace(/(\.git)?\/?$/, "");
  return { site: /^https?$/i.test(scheme ?? "") ? `${scheme}://${host}${port}` : `https://${host}`, host, path };
}

/** Undefined for a remote that has no site, such as a folder or a plain SSH account. */
export function commitUrl(remote: string | null | undefined, commit: string | null): string | undefined {
  const parsed = remote ? parseRemote(remote) : undefined;
  if (!parsed || !commit || !/^[\da-f]{7,64}$/i.test(commit)) return undefined;
  const { site, host, path } = parsed;
  if (!path.includes("/") || /^(~|(srv|var|home|opt)\/.*\/)/.test(path)) return undefined;

  if (host === "dev.azure.com" && path.startsWith("v3/")) {
    return `${site}/${path.slice("v3/".length).replace(/\/(?=[^/]+$)/, "/_git/")}/commit/${commit}`;
  }
  if (host === "bitbucket.org") return `${site}/${path}/commits/${commit}`;
  // Bitbucket Data Center clones from /scm/PROJECT/REPOSITORY, and over SSH on port 7999.
  const [, prefix = "", project, repository] = /^(?:(.*\/)?scm\/)?([^/]+)\/([^/]+)$/.exec(path) ?? [];
  const isBitbucket = /(^|\/)scm\/[^/]+\//.test(path) || /:7999\//.test(remote ?? "") || host.includes("bitbucket");
  if (project && isBitbucket) {
    return `${site}/${prefix}projects/${project.toUpperCase()}/repos/${repository}/commits/${commit}`;
  }
  // GitHub, Gitea, Forgejo and Azure DevOps share this form, and a GitLab under another name redirects from it.
  return `${site}/${path}${host.includes("gitlab") ? "/-" : ""}/commit/${commit}`;
}
