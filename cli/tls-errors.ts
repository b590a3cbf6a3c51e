/** What to do about a TLS error. */

/** How the user names each of a connection's settings. */
export interface SettingNames {
  url: string;
  ca: string;
  clientCertificate: string;
  insecure: string;
}

export const SERVER_SETTINGS: SettingNames = {
  url: "PLAYTRAIL_URL (--server)",
  ca: "PLAYTRAIL_CA_FILE (--ssl-ca)",
  clientCertificate: "PLAYTRAIL_CERT_FILE and PLAYTRAIL_KEY_FILE (--ssl-cert, --ssl-key)",
  insecure: "PLAYTRAIL_INSECURE=true (--insecure)",
};

export const SOURCE_SETTINGS: SettingNames = {
  url: "the source's URL",
  ca: "--source-ca",
  clientCertificate: "--source-cert and --source-key",
  insecure: "--source-insecure",
};

/** Undefined for an error that has nothing to do with TLS. */
export function tlsRemedy(error: unknown, names: SettingNames): string | undefined {
  const { code = "", message } = error as NodeJS.ErrnoException;
  const text = `${code} ${message}`;
  if (/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_(UNTRUSTED|SIGNATURE)|INVALID_CA/.test(code)) {
    return `Set ${names.ca} to the certificate of the authority that signed the server's.`;
  }
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") return `In ${names.url}, use a name that the certificate has.`;
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/.test(code)) {
    return `Check this machine's clock, or renew the server's certificate. ${names.insecure} skips the check.`;
  }
  if (/wrong.version.number|packet.length.too.long/i.test(text)) {
    return `That port does not speak TLS. In ${names.url}, write http:// or choose another port.`;
  }
  if (/alert.(certificate|bad.certificate|unknown.ca|handshake.failure)/i.test(text)) {
    return `The server may want a client certificate that it trusts. Set ${names.clientCertificate}.`;
  }
  return undefined;
}
