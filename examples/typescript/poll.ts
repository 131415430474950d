import { setTimeout as sleep } from "node:timers/promises";

/** Asks until there is an answer, for at most a minute. */
export async function poll<T>(what: string, ask: () => Promise<T | undefined>): Promise<T> {
  const deadline = Date.now() + 60_000;
  while (Date.now() < deadline) {
    const answer = await ask();
    if (answer !== undefined) return answer;
    await sleep(200);
  }
  throw new Error(`gave up waiting for ${what}`);
}
