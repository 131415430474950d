// What a generated client needs in order to call through a security server.
import { X509Certificate } from "node:crypto";
import createClient, { type Client } from "openapi-fetch";
import { Agent, fetch as undiciFetch } from "undici";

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

/** Returns a client of a service, which is named as INSTANCE/CLASS/MEMBER/SUBSYSTEM/CODE. */
export function connect<Paths extends {}>(consumer: Consumer, service: string): Client<Paths> {
  const pinned = new X509Certificate(consumer.securityServerCertificate).raw;
  const dispatcher = new Agent({
    connect: {
      cert: consumer.certificate,
      key: consumer.key,
      ca: consumer.securityServerCertificate,
      // The certificate need not name the host, so the bytes are compared instead.
      checkServerIdentity: (_, peer) => {
        if (peer.raw.equals(pinned)) return undefined;
        return new Error("the certificate is not the pinned one");
      },
    },
  });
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
      return response as Response;
    },
  });
}
