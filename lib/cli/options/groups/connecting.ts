import {
  CONNECTING,
  FETCHING,
  group,
  option,
  PLANNING,
  PUBLISHING,
  PUSHING,
  UPDATING,
} from "../declaration.ts";
import * as is from "../types.ts";

export const LISTENING = group("Listening", { commands: ["serve"], stored: true }, {
  "listen": option(is.HOST_AND_PORT, "Where to listen", { default: "127.0.0.1:8750" }),
  "cert": option(is.KEY_FILE, "Speak TLS with this PEM certificate"),
  "tls-key": option(is.KEY_FILE, "The certificate's private key"),
});

export const TRUST = group(
  "Trust and limits",
  { commands: [...PLANNING, "verify"], stored: true },
  {
    "key": option(
      is.list(is.minisignKey("FILE|KEY", "public")),
      "A minisign public key; unsigned content is then refused. List a spare last",
      { also: PUBLISHING },
    ),
    "confine": option(is.SWITCH, "Refuse to run or kill programs, or to reach outside the folder", {
      also: ["rollback", "timer", "lint"],
    }),
    "allow-outside-links": option(
      is.SWITCH,
      "Let a release make links that point outside its folder",
    ),
    "allow-insecure": option(is.SWITCH, "Accept plain HTTP to or from another machine", {
      commands: [...CONNECTING, "serve"],
    }),
    "max-unpacked": option(is.SIZE, "How much one download or push may unpack to", {
      default: "16G",
      commands: [...UPDATING, "verify", "serve"],
    }),
    "max-entries": option(is.COUNT, "How many entries one archive may hold", {
      default: "500000",
      commands: [...UPDATING, "verify"],
    }),
  },
);

export const NETWORK = group("The network", { commands: CONNECTING, stored: true }, {
  "mirror": option(is.list(is.text("URL")), "Another address of the source's folder", {
    commands: FETCHING,
  }),
  "header": option(is.list(is.text("'NAME: VALUE'")), "Send a header to the source's own origin", {
    commands: [...FETCHING, ...PUBLISHING],
    stored: false,
  }),
  "header-file": option(is.SECRET_FILE, "Read such headers from a file, or from credential:NAME", {
    commands: [...FETCHING, ...PUBLISHING, "rollback", "timer"],
  }),
  "token-file": option(
    is.SECRET_FILE,
    "A file with the forge's token or the push token, or credential:NAME",
    { commands: [...FETCHING, ...PUSHING, "build", "hash", "serve"] },
  ),
  "ca-file": option(is.KEY_FILE, "Trust these PEM certificates too", { also: ["rollback"] }),
  "proxy": option(is.text("URL"), "Go through this proxy, in place of HTTPS_PROXY and HTTP_PROXY", {
    also: ["rollback"],
  }),
  "no-proxy": option(is.text("HOSTS"), "Reach these hosts directly, in place of NO_PROXY", {
    also: ["rollback"],
  }),
  "limit-rate": option(is.SIZE, "Bytes per second, such as 2M"),
  "timeout": option(is.TIME, "How long to wait for the next byte", {
    default: "30",
    also: ["serve"],
  }),
  "retries": option(is.COUNT, "How often to try again after network trouble", { default: "3" }),
});
