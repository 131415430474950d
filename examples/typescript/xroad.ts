// What a generated client needs in order to call through a security server.
import { X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";
import createClient, { type Client } from "openapi-fetch";
import { Agent, buildConnector, fetch as undiciFetch } from "undici";

export interface Consumer {
  /** The URL of your own security server. */
  securityServer: string;
  /** Its internal certificate, in PEM. */
  securityServerCertificate: string;
  /** Who calls, as INSTANCE/CLASS/MEMBER/SUBSYSTEM. */
  client: string;
  /** The certificate that is uploaded for that client, and its key, in PEM. */
  certificate: string;
  key: string;
}

/** A failure that a security server reported. Its body is not in the service's contract. */
export class XRoadError extends Error {
  constructor(
    readonly type: string,
    body: string,
  ) {
    super(`security server: ${type}: ${body}`);
  }
}

/**
 * Connects only to the pinned certificate. That need not name the host, and an authority that issued it is not
 * exported with it, so the bytes are compared in place of Node's checks, before anything is sent.
 */
function pinnedConnector(consumer: Consumer): buildConnector.connector {
  const pinned = new X509Certificate(consumer.securityServerCertificate).raw;
  const connectToAnybody = buildConnector({
    cert: consumer.certificate,
    key: consumer.key,
    rejectUnauthorized: false,
    maxCachedSessions: 0, // A resumed session shows no certificate.
  });
  return (options, done) =>
    connectToAnybody(options, (error, socket) => {
      if (error) return done(error, null);
      const shown = (socket as Partial<TLSSocket>).getPeerX509Certificate?.();
      if (options.protocol === "http:" || shown?.raw.equals(pinned)) return done(null, socket);
      socket.destroy();
      done(new Error("the certificate is not the pinned one"), null);
    });
}

/** Returns a client of a service, which is named as INSTANCE/CLASS/MEMBER/SUBSYSTEM/CODE. */
export function connect<Paths extends {}>(consumer: Consumer, service: string): Client<Paths> {
  const dispatcher = new Agent({ connect: pinnedConnector(consumer) });
  return createClient<Paths>({
    baseUrl: `${consumer.securityServer}/r1/${service}`,
    headers: { "X-Road-Client": consumer.client },
    // Node's own fetch has no option for a client certificate.
    fetch: async (request) => {
      const response = await undiciFetch(request.url, {
        method: request.method,
        headers: [...request.headers],
        body: request.body && (await request.arrayBuffer()),
        signal: request.signal,
        redirect: "error",
        dispatcher,
      });
      const type = response.headers.get("X-Road-Error");
      if (type) throw new XRoadError(type, await response.text());
      // Only the provider's answers have this header. A URL with a path, for one, gets a 200 with a SOAP fault.
      if (!response.headers.has("X-Road-Request-Hash")) {
        await response.body?.cancel();
        throw new Error(`${response.status} is not the provider's answer; check the security server's URL`);
      }
      // The two types differ in methods that openapi-fetch does not call, depending on the version of @types/node.
      return response as unknown as Response;
    },
  });
}
