const CREDENTIALS = /\b((?:https?|socks5h?):\/\/)[^\s/]*@/gi;
/** It ends where the sentence around it goes on. */
const QUERY = /(https?:\/\/[^\s?"]{1,4096})\?[^\s"]*?(?=[.,:)]?(?:[\s"]|$))/gi;
const SECRET_KEYS =
  /RW(?:QAAEIy|RTY0Iy)[A-Za-z\d+/=]*|-----BEGIN [A-Z ]*PRIVATE KEY-----[^]*?(?:-----END [A-Z ]*-----|$)/g;

/** Removes `user:password@` from every URL in `text`. */
export function withoutCredentials(text: string): string {
  return text.replace(CREDENTIALS, "$1");
}

/** The last defence for a message: it loses URLs' passwords and queries, and any secret key. */
export function withoutSecrets(text: string): string {
  return withoutCredentials(text).replace(QUERY, "$1").replace(SECRET_KEYS, "…");
}
