import { messageOf, UpstepError } from "../base/errors.ts";
import { isFile } from "../system/files.ts";

const LINUX_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** Must be called before the first connection. Linux's store is read only when TLS is used. */
export function preferSystemCertificates(): void {
  if (Deno.build.os === "linux" || Deno.env.has("DENO_TLS_CA_STORE")) return;
  Deno.env.set("DENO_TLS_CA_STORE", "system,mozilla");
}

/** What to trust beside the runtime's own list, as PEM. */
export function extraCertificates(caFile: string | undefined): string[] {
  const system = [Deno.env.get("SSL_CERT_FILE") ?? "", ...LINUX_BUNDLES].find(isFile);
  const certificates = system ? [Deno.readTextFileSync(system)] : [];
  if (caFile === undefined) return certificates;
  try {
    const text = Deno.readTextFileSync(caFile);
    if (text.includes("-----BEGIN CERTIFICATE-----")) return [...certificates, text];
    throw new Error("it holds no PEM certificate");
  } catch (error) {
    throw new UpstepError("usage", `Cannot use --ca-file ${caFile}: ${messageOf(error)}.`);
  }
}
