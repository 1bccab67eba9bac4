// How the service manager names a service, hands over a credential and reads a log.
export { findCredential, logPrefix, SERVICE_NAME } from "./systemd/conventions.ts";
