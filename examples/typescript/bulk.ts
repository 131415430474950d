import assert from "node:assert/strict";
import type { Client } from "openapi-fetch";
import type { components, paths } from "./generated/bulk.js";
import { poll } from "./poll.js";

const request: components["schemas"]["BulkRequest"] = {
  header: {
    ovm: "99999994",
    agenda: "X999",
    activity: "XR1",
    ais: 999001,
    subject: "Zkušební úřad",
    user: "tester",
    purpose: "Zkouška",
    aisRequestId: "example-1",
  },
  control: {
    operation: "read",
    target: "ISSS",
    context: "X999.Firma",
    subjectKind: "company",
    dataItems: ["ObchodniNazev"],
  },
  template: '<Dotaz xmlns="urn:example:x999"><Subjekt>{{ico}}</Subjekt></Dotaz>',
  data: { rows: "ico\n99000008\n99000016\n" },
};

/** Submits a request about two companies, waits for it, and reads the result. */
export async function askAboutCompanies(fais: Client<paths>): Promise<void> {
  const receipt = await fais.POST("/requests", { body: request });
  assert(receipt.data, JSON.stringify(receipt.error));
  const { requestId } = receipt.data;

  const status = await poll("the result", async () => {
    const { data, error, response } = await fais.GET("/requests/{requestId}", { params: { path: { requestId } } });
    assert(data || response.status === 429, JSON.stringify(error));
    return data?.state === "processed" ? data : undefined;
  });
  for (let part = 1; part <= (status.parts ?? 0); part++) {
    const path = { requestId, part };
    const { data, error } = await fais.GET("/requests/{requestId}/parts/{part}", { params: { path } });
    // The type also allows XML, as a string.
    assert(typeof data === "object", JSON.stringify(error));
    for (const item of data.items) console.log(`${item.ico}: ${item.outcome}`);
  }
}
