import assert from "node:assert/strict";
import type { Client } from "openapi-fetch";
import type { paths } from "./generated/messaging.js";
import { poll } from "./poll.js";

/**
 * Sends a document, takes it from the receiver's inbox, and waits for the receipt.
 * The client acts for both parties.
 */
export async function exchangeLetter(bridge: Client<paths>, document: string): Promise<void> {
  const sent = await bridge.POST("/messages", {
    body: document,
    // By default openapi-fetch would send it as a JSON string.
    bodySerializer: (body) => body,
    headers: { "Content-Type": "application/xml" },
  });
  assert(sent.data, JSON.stringify(sent.error));
  const { id, msgId, toHerId } = sent.data;

  const received = await poll("the letter", async () => {
    const { data, error } = await bridge.GET("/inbox", { params: { query: { herId: toHerId } } });
    assert(data, JSON.stringify(error));
    return data.messages.find((message) => message.msgId === msgId);
  });
  const copy = await bridge.GET("/messages/{messageId}/document", {
    params: { path: { messageId: received.id } },
    parseAs: "text",
  });
  assert.equal(copy.data, document);
  const confirmed = await bridge.POST("/inbox/confirm", { body: { messageIds: [received.id] } });
  assert(confirmed.response.ok, JSON.stringify(confirmed.error));

  const state = await poll("the receipt", async () => {
    const { data, error } = await bridge.GET("/messages/{messageId}", { params: { path: { messageId: id } } });
    assert(data, JSON.stringify(error));
    const awaitsReceipt = data.message.state === "queued" || data.message.state === "sent";
    return awaitsReceipt ? undefined : data.message.state;
  });
  console.log(`letter to ${toHerId}: ${state}`);
}
