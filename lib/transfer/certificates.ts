import { UpstepError } from "../base/errors.ts";
import { causeOf } from "../base/system_errors.ts";
import { decodeRoughly } from "../formats/text.ts";
import { isFile } from "../fs/files.ts";

const LINUX_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** Which lists the runtime is to trust. Linux's own is read as a file, which is quicker. */
export function certificateStore(): string {
  return Deno.env.get("DENO_TLS_CA_STORE") ??
    (Deno.build.os === "linux" ? "mozilla" : "system,mozilla");
}

/** What to trust beside the runtime's own list, as PEM. */
export function extraCertificates(caFile: string | undefined): string[] {
  const system = [Deno.env.get("SSL_CERT_FILE") ?? "", ...LINUX_BUNDLES].find(isFile);
  const certificates = system ? [decodeRoughly(Deno.readFileSync(system))] : [];
  if (caFile === undefined) return certificates;
  const refuse = (cause: string): never => {
    const advice = 'Name a PEM file; "openssl x509 -inform der -in FILE" makes one of a binary.';
    throw new UpstepError("usage", `Cannot use --ca-file ${caFile}: ${cause}. ${advice}`);
  };
  let text: string;
  try {
    text = decodeRoughly(Deno.readFileSync(caFile));
  } catch (error) {
    return refuse(causeOf(error));
  }
  const blocks = pemBlocks(text).filter((block) => block.includes("BEGIN CERTIFICATE-"));
  return blocks.length > 0 ? [...certificates, ...blocks] : refuse("it holds no PEM certificate");
}

/** The runtime passes over a block that is indented, or has space after its first line. */
export function pemBlocks(text: string): string[] {
  return (text.match(/-----BEGIN [^]*?-----END [A-Z\d ]+-----/g) ?? [])
    .map((block) => `${block.split("\n").map((line) => line.trim()).filter(Boolean).join("\n")}\n`);
}
