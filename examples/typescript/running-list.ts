import assert from "node:assert/strict";
import type { Client } from "openapi-fetch";
import type { components, paths } from "./generated/e-voters-running-list.js";

type Fact = components["schemas"]["Fact"];

/** Copies each election's facts, batch by batch. */
export async function copyRunningList(ehs: Client<paths>): Promise<void> {
  const elections = await ehs.GET("/elections");
  assert(elections.data, JSON.stringify(elections.error));
  for (const { name: electionId } of elections.data) {
    const last = await ehs.GET("/elections/{electionId}/lastseqno", { params: { path: { electionId } } });
    assert(last.data, JSON.stringify(last.error));

    const facts: Fact[] = [];
    const nextBatch = () => {
      const path = { electionId, fromseqno: facts.length + 1 };
      return ehs.GET("/elections/{electionId}/evotersbatchfrom/{fromseqno}", { params: { path } });
    };
    while (facts.length < last.data.lastseqno) {
      const batch = await nextBatch();
      assert(batch.data, JSON.stringify(batch.error));
      facts.push(...batch.data.evotersbatch);
    }
    const beyond = await nextBatch();
    const lastNumber = facts.at(-1)?.seqno;
    console.log(`${electionId}: ${facts.length} facts, up to number ${lastNumber}, then ${beyond.response.status}`);
  }
}
