import { lazy, memoised } from "../base/async.ts";
import { decodeLeniently } from "../base/urls.ts";
import { withEnvironment } from "../host/environment.ts";
import { certificateStore, extraCertificates } from "./certificates.ts";
import {
  EXCEPTION_VARIABLES,
  firstSet,
  PROXY_VARIABLES,
  proxyFor,
  proxyName,
  type ProxySettings,
} from "./proxy.ts";

export interface RouteOptions {
  caFile?: string;
  proxy: ProxySettings;
}

/** The way to one origin. */
export interface OriginRoute {
  proxy?: URL;
  caFile?: string;
  /** Beside the runtime's own list. */
  caCerts?: string[];
  /** Undefined where the runtime's own will do, which is quicker to start. */
  client?: Deno.HttpClient;
}

/** Decides how each origin is reached: through which proxy, and trusting which certificates. */
export class Routes {
  readonly #certificates = lazy(() => extraCertificates(this.options.caFile));

  constructor(private readonly options: RouteOptions) {}

  readonly to: (origin: string) => OriginRoute = memoised((origin: string) => {
    const url = new URL(origin);
    const proxy = proxyFor(url, this.options.proxy);
    const usesTls = url.protocol === "https:" || proxy?.protocol === "https:";
    // Elsewhere than on Linux, the first client of all decides which certificates the system adds.
    const isPlain = Deno.build.os === "linux" && !usesTls && !proxy && !firstSet(PROXY_VARIABLES);
    const caCerts = usesTls ? this.#certificates() : undefined;
    const client = isPlain ? undefined : this.#client(proxy, caCerts);
    return { proxy, caFile: this.options.caFile, caCerts, client };
  });

  #client(proxy: URL | undefined, caCerts: string[] | undefined): Deno.HttpClient {
    const options = {
      caCerts,
      proxy: proxy && { url: proxyName(proxy), basicAuth: loginIn(proxy) },
    };
    // The runtime would apply its own reading of these on top of upstep's.
    const hidden = [...PROXY_VARIABLES, ...EXCEPTION_VARIABLES].map((name) => [name, undefined]);
    return withEnvironment(
      { ...Object.fromEntries(hidden), DENO_TLS_CA_STORE: certificateStore() },
      () => Deno.createHttpClient(options),
    );
  }
}

function loginIn({ username, password }: URL): Deno.BasicAuth | undefined {
  if (username === "" && password === "") return undefined;
  return { username: decodeLeniently(username), password: decodeLeniently(password) };
}
