import {
  CONNECTING,
  FETCHING,
  group,
  PLANNING,
  PUBLISHING,
  PUSHING,
  UPDATING,
} from "../declaration.ts";
import * as is from "../types.ts";

export const LISTENING = group({ group: "Listening", commands: ["serve"], stored: true }, {
  "listen": { type: is.HOST_AND_PORT, help: "Where to listen", default: "127.0.0.1:8750" },
  "cert": { type: is.KEY_FILE, help: "Speak TLS with this PEM certificate" },
  "tls-key": { type: is.KEY_FILE, help: "The certificate's private key" },
});

export const TRUST = group({
  group: "Trust and limits",
  commands: [...PLANNING, "verify"],
  stored: true,
}, {
  "key": {
    type: is.list(is.minisignKey("FILE|KEY", "public")),
    help: "A minisign public key; unsigned content is then refused. List a spare last",
    also: PUBLISHING,
  },
  "confine": {
    type: is.SWITCH,
    help: "Refuse to run or kill programs, or to reach outside the folder",
    also: ["rollback", "timer", "lint"],
    shapesTimer: true,
  },
  "allow-outside-links": {
    type: is.SWITCH,
    help: "Let a release make links that point outside its folder",
  },
  "allow-insecure": {
    type: is.SWITCH,
    help: "Accept plain HTTP to or from another machine",
    commands: [...CONNECTING, "serve"],
  },
  "max-unpacked": {
    type: is.SIZE,
    help: "How much one download or push may unpack to",
    default: "16G",
    commands: [...UPDATING, "verify", "serve"],
  },
  "max-entries": {
    type: is.COUNT,
    help: "How many entries one archive may hold",
    default: "500000",
    commands: [...UPDATING, "verify"],
  },
});

export const NETWORK = group({ group: "The network", commands: CONNECTING, stored: true }, {
  "mirror": {
    type: is.list(is.text("URL")),
    help: "Another address of the source's folder",
    commands: FETCHING,
  },
  "header": {
    type: is.list(is.text("'NAME: VALUE'")),
    help: "Send a header to the source's own origin",
    commands: [...FETCHING, ...PUBLISHING],
    stored: false,
  },
  "header-file": {
    type: is.SECRET_FILE,
    help: "Read such headers from a file, or from credential:NAME",
    commands: [...FETCHING, ...PUBLISHING, "rollback", "timer"],
  },
  "token-file": {
    type: is.SECRET_FILE,
    help: "A file with the forge's token or the push token, or credential:NAME",
    commands: [...FETCHING, ...PUSHING, "build", "hash", "serve"],
  },
  "ca-file": { type: is.KEY_FILE, help: "Trust these PEM certificates too", also: ["rollback"] },
  "proxy": {
    type: is.text("URL"),
    help: "Go through this proxy, in place of HTTPS_PROXY and HTTP_PROXY",
    also: ["rollback"],
  },
  "no-proxy": {
    type: is.text("HOSTS"),
    help: "Reach these hosts directly, in place of NO_PROXY",
    also: ["rollback"],
  },
  "limit-rate": { type: is.SIZE, help: "Bytes per second, such as 2M" },
  "timeout": {
    type: is.TIME,
    help: "How long to wait for the next byte",
    default: "30",
    also: ["serve"],
  },
  "retries": { type: is.COUNT, help: "How often to try again after network trouble", default: "3" },
});
