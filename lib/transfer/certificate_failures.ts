const HOW_TO_MAKE =
  "Make the server's certificate with \"openssl req -x509 … -addext basicConstraints=CA:FALSE -addext subjectAltName=";

/**
 * Why a certificate was refused, and what to do. The runtime gives only text, so the tests pin each
 * of these on every runtime.
 */
export function explainCertificate(
  text: string,
  hostname: string,
  caFile: string | undefined,
): string {
  const host = hostname.replace(/^\[|\]$/g, "");
  const altName = `${/^[\d.]+$|:/.test(host) ? "IP" : "DNS"}:${host}`;
  const [, side, seconds] = /not valid (after|before) (\d+)/.exec(text) ?? [];
  if (side) {
    const dates = `its certificate is not valid ${side} ${timeOf(Number(seconds) * 1000)}`;
    const clock = `this machine's clock says ${timeOf(Date.now())}`;
    return `${dates}, and ${clock}. Correct the clock, or have the certificate renewed.`;
  }
  if (text.includes("CaUsedAsEndEntity")) {
    const then = caFile === undefined ? ", and give it to --ca-file" : "";
    return `its certificate is marked as an authority's, which a server may not use as its own. ${HOW_TO_MAKE}${altName}"${then}.`;
  }
  if (text.includes("not valid for name")) {
    return `its certificate is not for ${host}. Use a name that it lists, or have it made with subjectAltName=${altName}.`;
  }
  if (!/UnknownIssuer|BadSignature/.test(text)) {
    const cause = text.replace(/^invalid peer certificate: /, "");
    return `its certificate is not acceptable (${cause}). Tell whoever runs the server.`;
  }
  return caFile === undefined
    ? "no known authority signed its certificate. For a private authority or a self-signed certificate, pass --ca-file."
    : `neither a known authority nor one in ${caFile} signed its certificate. Check that file, and that the server sends its intermediate certificates.`;
}

function timeOf(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+Z$/, "Z");
}
